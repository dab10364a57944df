package web

import "github.com/labstack/echo/v4"

// Routes returns Echo's own table.
func (h *Handler) Routes() []*echo.Route { return h.echo.Routes() }
