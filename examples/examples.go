// Package examples embeds the environments that askr demo and askr init use.
package examples

import "embed"

// Files holds each example in a folder of its own.
//
//go:embed blackboard campus contact contract-net cooperative meeting sensors
var Files embed.FS
