// Package yggdrasiltest holds the server to what Yggdrasil's configurations, documents and clients expect.
package yggdrasiltest
