package main

import (
	"bytes"
	"context"
	"encoding/json"
	"fmt"
	"io"
	"log"
	"net"
	"net/http"
	"os"
	"os/exec"
	"reflect"

	"github.com/labstack/echo/v4"
)

// floorVariable turns this program into the floor.
const floorVariable = "ASKR_BENCH_FLOOR"

// answer is all that a server sent, but for the Date that net/http adds.
type answer struct {
	Status int
	Header http.Header
	Body   []byte
}

func (p *process) record(request []byte) (answer, error) {
	c, err := p.dial()
	if err != nil {
		return answer{}, err
	}
	defer c.Close()
	response, err := c.open(request)
	if err != nil {
		return answer{}, err
	}
	defer response.Body.Close()
	response.Header.Del("Date")
	body, err := io.ReadAll(response.Body)
	return answer{response.StatusCode, response.Header, body}, err
}

// startFloor starts a server that gives one answer to every request like this one.
func (b *bench) startFloor(ctx context.Context, request []byte, a answer) (*process, error) {
	self, err := os.Executable()
	if err != nil {
		return nil, err
	}
	encoded, err := json.Marshal(a)
	if err != nil {
		return nil, err
	}
	cmd := exec.CommandContext(ctx, self)
	cmd.Env, cmd.Stdin = append(os.Environ(), floorVariable+"=1"), bytes.NewReader(encoded)
	floor, err := start(cmd, "/readyz", b.progress)
	if err != nil {
		return nil, err
	}
	given, err := floor.record(request)
	if err == nil && !reflect.DeepEqual(given, a) {
		err = fmt.Errorf("the floor answers %v, and Askr %v", given, a)
	}
	if err != nil {
		floor.stop()
		return nil, err
	}
	return floor, nil
}

// serveFloorIfAsked does not return in a process that startFloor has started.
// The floor has no middleware and no time-outs, reads no header, and makes nothing anew for an answer.
func serveFloorIfAsked() {
	if os.Getenv(floorVariable) == "" {
		return
	}
	var a answer
	if err := json.NewDecoder(os.Stdin).Decode(&a); err != nil {
		log.Fatal(err)
	}
	type field struct {
		name   string
		values []string
	}
	var fields []field
	for name, values := range a.Header {
		fields = append(fields, field{name, values})
	}
	repeat := func(c echo.Context) error {
		header := c.Response().Header()
		for _, f := range fields {
			header[f.name] = f.values
		}
		c.Response().WriteHeader(a.Status)
		_, err := c.Response().Write(a.Body)
		return err
	}
	const artifact = "/workspaces/:workspace/artifacts/:artifact"
	e := echo.New()
	e.GET("/readyz", func(c echo.Context) error { return c.NoContent(http.StatusOK) })
	e.GET(artifact, repeat)
	e.GET(artifact+"/properties/:name", repeat)
	e.POST(artifact+"/:name", repeat)

	listener, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("listen=%s\n", listener.Addr())
	log.Fatal(http.Serve(listener, e))
}
