// Package uitest tests the pages, over HTTP and in Chromium.
package uitest
