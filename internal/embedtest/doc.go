// Package embedtest builds the embedding example as a module of its own, and uses it over HTTP.
package embedtest
