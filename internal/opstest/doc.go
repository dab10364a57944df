// Package opstest tests what an operator relies on: probes, metrics, proxies, containers and the stored format.
package opstest
