// Package identitytest tests the ways in which an agent proves who it is, against programs and libraries that are not ours.
package identitytest
