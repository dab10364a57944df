// Package cooptest tests suppliers and cooperatives through the server's API.
package cooptest
