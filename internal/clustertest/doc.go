// Package clustertest tests three askr processes on three etcd members, and breaks both.
package clustertest
