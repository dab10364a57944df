package web

import (
	"io"
	"net/http"
	"slices"
)

func backUp(x *exchange) error {
	write, err := x.env.Backup(x.ctx(), x.caller)
	if err != nil {
		return err
	}
	header := x.Response().Header()
	header.Set("Content-Type", "application/octet-stream")
	header.Set("Content-Disposition", `attachment; filename="askr.backup"`)
	header.Set("Cache-Control", "no-store")
	x.Response().WriteHeader(http.StatusOK)
	_ = write(download{x}) // only the client can fail, and it then lacks the checksum
	return nil
}

// download may take any time, as long as the client keeps reading.
type download struct{ x *exchange }

func (d download) Write(data []byte) (written int, err error) {
	for chunk := range slices.Chunk(data, 64<<10) {
		if !d.x.flush(chunk) {
			return written, io.ErrClosedPipe
		}
		written += len(chunk)
	}
	return written, nil
}
