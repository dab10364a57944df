//go:build !linux

package stresstest

import "github.com/askr-mas/askr/internal/apitest"

func capMemory(p *apitest.Process, _ uint64) { p.T.Skip("only Linux can cap another process's memory") }
