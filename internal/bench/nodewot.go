package main

import (
	"context"
	_ "embed" // for the thing's script
	"fmt"
	"os"
	"os/exec"
	"strconv"

	"github.com/askr-mas/askr/internal/testenv"
)

//go:embed counter.cjs
var counterScript string

// peerPath is where node-wot has its one thing.
const peerPath = "/counter"

func (b *bench) startNodeWoT(ctx context.Context) (*process, error) {
	b.say("starting node-wot")
	modules, err := testenv.NodeModules()
	if err != nil {
		return nil, fmt.Errorf("node-wot needs Node and npm: %w", err)
	}
	cmd := exec.CommandContext(ctx, "node", "--eval", counterScript, strconv.Itoa(firstCount))
	cmd.Env = append(os.Environ(), "NODE_PATH="+modules)
	return start(cmd, peerPath, b.progress)
}
