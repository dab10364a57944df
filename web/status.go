package web

import "net/http"

// Status returns the HTTP status with which the server answers an error of package environment, such as 404 for a
// target that is absent or hidden. It is 500 for a failure of the server's own, and 200 for nil.
func Status(err error) int {
	if err == nil {
		return http.StatusOK
	}
	return wordProblem(err).Status
}
