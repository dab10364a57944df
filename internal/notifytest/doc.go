// Package notifytest tests and measures notifications from the outside: through
// HTTP, WebSocket clients, callback servers and the binary.
package notifytest
