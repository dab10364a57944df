// Embed runs Askr inside a program of its own, with a kind of artifact written in Go.
// The administrator's token is taken from ASKR_ADMIN_TOKEN.
package main

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"log"
	"net"
	"os"
	"os/signal"

	"github.com/askr-mas/askr/artifacts"
	"github.com/askr-mas/askr/environment"
	"github.com/askr-mas/askr/web"
)

func main() {
	address := flag.String("listen", "127.0.0.1:8080", "the address to listen on")
	flag.Parse()
	if err := serve(*address); err != nil {
		log.Fatal(err)
	}
}

func serve(address string) error {
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt)
	defer stop()
	listener, err := net.Listen("tcp", address)
	if err != nil {
		return err
	}
	env, err := environment.Open(ctx, environment.Options{
		BaseURL:    "http://" + listener.Addr().String(),
		AdminToken: os.Getenv("ASKR_ADMIN_TOKEN"),
		Kinds:      []artifacts.Kind{locker()},
	})
	if err != nil {
		return errors.Join(err, listener.Close())
	}
	fmt.Println("Serving", env.URL("/"))
	err = web.Serve(ctx, listener, env, nil)
	return errors.Join(err, env.Close())
}
