// Package societytest tests roles and protocols as agents meet them, over HTTP.
package societytest
