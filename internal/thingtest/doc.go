// Package thingtest tests, over real HTTP, what operators bring: devices, scripted kinds and sensors.
package thingtest
