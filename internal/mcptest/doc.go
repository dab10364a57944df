// Package mcptest tests /mcp with the official Go and TypeScript clients.
package mcptest
