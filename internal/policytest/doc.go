// Package policytest tests the decision as its users meet it, over HTTP.
package policytest
