package environment

import (
	"cmp"
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"log/slog"
	"os"
	"path/filepath"
	"slices"
	"sync"
	"sync/atomic"

	"github.com/askr-mas/askr/artifacts"
	"github.com/askr-mas/askr/auth"
	"github.com/askr-mas/askr/environment/internal/device"
	"github.com/askr-mas/askr/environment/internal/identity"
	"github.com/askr-mas/askr/environment/internal/identity/door"
	"github.com/askr-mas/askr/environment/internal/manifest"
	"github.com/askr-mas/askr/environment/internal/tuples"
	"github.com/askr-mas/askr/environment/internal/yggdrasil"
	"github.com/askr-mas/askr/internal/baseurl"
	"github.com/askr-mas/askr/internal/clock"
	"github.com/askr-mas/askr/internal/egress"
	"github.com/askr-mas/askr/internal/store"
	"github.com/askr-mas/askr/search"
	"github.com/askr-mas/askr/websub"
	"github.com/askr-mas/askr/workspaces"
)

// Environment is a running platform. Its methods may be called concurrently.
type Environment struct {
	base     *baseurl.Base
	log      *slog.Logger
	clock    clock.Clock
	store    store.Node
	outbound *egress.Client
	hub      *websub.Hub
	index    *search.Index[*node]
	host     artifacts.Host
	devices  *device.Pool
	// isolated environments are for trying a manifest out, and reach nothing outside.
	isolated bool
	// closing ends when Close is called.
	closing      context.Context
	beginClosing context.CancelFunc
	trusting     bool
	identities   identity.Set
	door         *door.Door
	peers        []Peer

	// yggdrasil is nil unless the manifest is one of its configurations.
	yggdrasil *yggdrasil.Config

	// announcing puts changes and the starts of subscriptions in one order. It is taken before state.
	announcing sync.Mutex
	announced  map[*node][]string // the members of observed domains, as last told

	// state guards the indexes below. Only the store's feed and context rules write to them.
	state     sync.RWMutex
	tree      *workspaces.Tree[attached]
	authority *auth.Authority
	kinds     *kinds
	scripts   map[string]installed // by name
	sensors   map[string][]*sensor // by the path of the artifact that they read
	byThingID map[string][]*node   // registered artifacts, by the id that their descriptions give
	watchers  map[string][]watcher // by the path of the artifact that they watch
	applied   map[string]string    // digests of the manifest's items

	// naming puts the rare creations in a row whose check looks at more than the one key that they write.
	// Only progress rests on it: namingRevision, which state guards, does the same among nodes.
	naming         sync.Mutex
	namingRevision store.Revision

	feed       feed
	fellows    fellows
	renderings renderings
	callbacks  callbacks
	tasks      tasks
	reviews    reviews
	releasing  atomic.Bool // a pass of releaseDeleted has yet to begin
	decisions  decisionLog
	readiness  readiness
}

// Open loads the store, applies the manifest, and resumes subscriptions.
func Open(ctx context.Context, options Options) (*Environment, error) {
	if options.Etcd.inUse() && options.AdminToken == "" {
		return nil, errors.New("the nodes of a cluster need an administrator's token, the same for all")
	}
	options.AdminToken = cmp.Or(options.AdminToken, rand.Text())
	e, err := assemble(options)
	if err != nil {
		return nil, err
	}
	if err := e.start(ctx, options); err != nil {
		return nil, errors.Join(err, e.Close())
	}
	return e, nil
}

func assemble(options Options) (*Environment, error) {
	base, err := baseurl.New(options.BaseURL)
	if err != nil {
		return nil, err
	}
	e := &Environment{
		base:      base,
		log:       cmp.Or(options.Logger, slog.Default()),
		clock:     cmp.Or[clock.Clock](options.Clock, clock.System{}),
		trusting:  options.TrustAgentHeader,
		peers:     options.Peers,
		announced: map[*node][]string{},
		scripts:   map[string]installed{},
		sensors:   map[string][]*sensor{},
		byThingID: map[string][]*node{},
		watchers:  map[string][]watcher{},
		applied:   map[string]string{},
		callbacks: callbacks{stored: map[string]storedCallback{}, byKey: map[string]*callback{}, held: map[string]func(){}},
		tasks:     tasks{byAgent: map[string][]*task{}},
	}
	if err := e.configure(options); err != nil {
		return nil, err
	}
	if e.kinds, err = compileKinds(e.builtinKinds(), e.groupKinds(), []artifacts.Kind{tuples.Kind(), e.supplierKind(), e.cooperativeKind()}, options.Kinds); err != nil {
		return nil, err
	}
	e.door, e.index = door.New(e.clock), search.NewIndex[*node]()
	if e.store, err = openStore(options.DataDir, options.Etcd, e.log); err != nil {
		return nil, err
	}
	e.listenToFellows(!options.Etcd.inUse())
	e.host = artifacts.Host{Store: e.store, Clock: e.clock, Committed: e.senseChanges}
	e.outbound = egress.New(egress.Policy{Loopback: options.AllowLoopback, Allowed: options.AllowOutbound})
	e.devices = device.NewPool(e.outbound, e.clock, e.log)
	e.closing, e.beginClosing = context.WithCancel(context.Background())
	e.hub = websub.NewHub(e.hubURL(), e.clock, e.outbound, e.log, e.Confirm)
	e.authority = auth.New(base, e.clock, &e.state, e.store, auth.Sources{Ask: e.ask, RemoteGroup: e.readRemoteGroup}, e.settle)
	e.tree = workspaces.NewTree[attached](base, auth.StaticGraph, auth.ProfiledGraph)
	e.attach(e.tree.Root)
	for _, n := range slices.Concat(e.tree.Root.Members, e.tree.Context.Members) {
		e.attach(n)
	}
	e.reindex(e.tree.Root)
	e.reindex(e.tree.Context)
	return e, nil
}

func openStore(dir string, etcd Etcd, log *slog.Logger) (store.Node, error) {
	if etcd.inUse() {
		config, err := etcd.config(log)
		if err != nil {
			return nil, err
		}
		return store.OpenEtcd(context.Background(), config)
	}
	if err := etcd.checkUnused(); err != nil {
		return nil, err
	}
	if dir == "" {
		return store.NewMemory(), nil
	}
	if err := os.MkdirAll(dir, 0o700); err != nil {
		return nil, fmt.Errorf("the data folder: %w", err)
	}
	return store.OpenBolt(filepath.Join(dir, storeFile))
}

func (e *Environment) start(ctx context.Context, options Options) (err error) {
	if err := e.loadIdentities(options.Identity); err != nil {
		return err
	}
	var files *manifest.Manifest
	if options.Manifest != "" {
		if files, err = e.loadManifest(options.Manifest); err != nil {
			return err
		}
		if err := e.addManifestKinds(files.Kinds); err != nil {
			return err
		}
	}
	if err := e.store.Follow(e.apply); err != nil {
		return err
	}
	return e.inTurn(ctx, func() error { return e.setUp(ctx, files, options) })
}

// setUp brings the store in line with the options, and sets going what it holds.
func (e *Environment) setUp(ctx context.Context, files *manifest.Manifest, options Options) error {
	if _, err := e.Authenticate(Credentials{Token: options.AdminToken}); err != nil && e.hasFellows() {
		e.log.Warn("the running nodes have another administrator's token, which this node's replaces for all")
	}
	if err := e.bootstrap(ctx, options.AdminToken); err != nil {
		return err
	}
	if files != nil {
		if err := e.applyManifest(ctx, files, options); err != nil {
			return err
		}
	}
	// Only now, so that nothing is delivered under rights that the manifest takes away.
	e.resumeAll()
	return e.followConfiguration(ctx, options.AdminToken)
}

// Close ends deliveries and running tasks, and closes the store.
func (e *Environment) Close() error {
	e.beginClosing()
	e.devices.Close()
	e.index.Close()
	e.hub.Close()
	err := e.store.Close()
	e.authority.Close()
	e.outbound.Close()
	return err
}

// URL returns the address of a path that starts with a slash.
func (e *Environment) URL(path string) string { return e.base.URL(path) }

// Logger returns the environment's logger.
func (e *Environment) Logger() *slog.Logger { return e.log }

// Clock returns the environment's clock.
func (e *Environment) Clock() Clock { return e.clock }

func (e *Environment) hubURL() string { return e.base.URL("/hub/") }
