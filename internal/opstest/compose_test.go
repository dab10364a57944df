package opstest

import (
	"maps"
	"net"
	"os"
	"os/exec"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/goccy/go-yaml"

	"github.com/askr-mas/askr/internal/apitest"
	"github.com/askr-mas/askr/internal/etcdtest"
	"github.com/askr-mas/askr/internal/testenv"
)

type service struct {
	Build                             struct{ Target string }
	Profiles, Command, Ports, Volumes []string
	DependsOn                         []string `json:"depends_on"`
	Environment                       map[string]string
}

// compose runs the services of docker-compose.yml as processes. Only their addresses and folders are replaced.
type compose struct {
	t        *testing.T
	services map[string]service
	volumes  map[string]any
	stages   map[string]*stage
	// shell holds the variables of whoever runs docker compose.
	shell map[string]string

	addresses, folders map[string]string // by service and port; by volume
}

func readCompose(t *testing.T, shell map[string]string) *compose {
	var file struct {
		Services map[string]service
		Volumes  map[string]any
	}
	must(t, yaml.UnmarshalWithOptions(readFile(t, testenv.Root(t), "docker-compose.yml"), &file, yaml.AllowDuplicateMapKey()))
	stages, _ := readDockerfile(t)
	return &compose{t, file.Services, file.Volumes, stages, shell, map[string]string{}, map[string]string{}}
}

func (c *compose) inProfile(profiles ...string) (names []string) {
	for name, s := range c.services {
		if slices.Equal(s.Profiles, profiles) {
			names = append(names, name)
		}
	}
	return slices.Sorted(slices.Values(names))
}

// address stands for a port of a container.
func (c *compose) address(name, port string) string {
	for c.addresses[name+":"+port] == "" {
		listener, err := net.Listen("tcp", "127.0.0.1:0")
		must(c.t, err)
		if free := listener.Addr().String(); !slices.Contains(slices.Collect(maps.Values(c.addresses)), free) {
			c.addresses[name+":"+port] = free
		}
		must(c.t, listener.Close())
	}
	return c.addresses[name+":"+port]
}

// published stands for a port of the host.
func (c *compose) published(port string) string {
	for name, s := range c.services {
		for _, mapping := range s.Ports {
			if inner, ok := strings.CutPrefix(mapping, "127.0.0.1:"+port+":"); ok {
				return c.address(name, inner)
			}
		}
	}
	c.t.Fatalf("no service publishes the port %s on loopback", port)
	return ""
}

var hostAndPort = regexp.MustCompile(`[\w.]+:\d{4}\b`)

// localize fails for an address or a folder that would not work in the container.
func (c *compose) localize(name, text string) string {
	text = os.Expand(text, func(expression string) string {
		variable, otherwise, _ := strings.Cut(expression, ":-")
		if value := c.shell[variable]; value != "" {
			return value
		}
		return otherwise
	})
	if strings.HasPrefix(text, "/") {
		volume, mount, _ := strings.Cut(c.services[name].Volumes[0], ":")
		rest, onVolume := strings.CutPrefix(text, mount)
		if _, declared := c.volumes[volume]; !declared || !onVolume || mount != c.stages[c.services[name].Build.Target].volume {
			c.t.Fatalf("%s of %s is on no volume", text, name)
		}
		if c.folders[volume] == "" {
			c.folders[volume] = c.t.TempDir()
		}
		return c.folders[volume] + rest
	}
	return hostAndPort.ReplaceAllStringFunc(text, func(address string) string {
		host, port, _ := strings.Cut(address, ":")
		switch _, isService := c.services[host]; {
		case host == "0.0.0.0":
			return c.address(name, port)
		case host == "localhost":
			return c.published(port)
		case !isService:
			c.t.Fatalf("%s names %s, which is no service", name, address)
		}
		return c.address(host, port)
	})
}

// command has none of the test's own variables, as in a container.
func (c *compose) command(name string, words []string) *exec.Cmd {
	program := map[string]func(testing.TB) string{"/askr": apitest.Binary, "/etcd": testenv.Etcd}[words[0]]
	cmd := exec.Command(program(c.t))
	for _, word := range words[1:] {
		cmd.Args = append(cmd.Args, c.localize(name, word))
	}
	variables := maps.Clone(c.stages[c.services[name].Build.Target].variables)
	maps.Copy(variables, c.services[name].Environment)
	for variable, value := range variables {
		cmd.Env = append(cmd.Env, variable+"="+c.localize(name, value))
	}
	cmd.Dir = c.t.TempDir()
	return cmd
}

func (c *compose) up(name string) *apitest.Process {
	s := c.services[name]
	image := c.stages[s.Build.Target]
	if s.Command == nil {
		s.Command = image.command
	}
	return apitest.Launch(c.t, c.command(name, slices.Concat(image.entrypoint, s.Command)))
}

func (c *compose) healthy(name string) bool {
	return c.command(name, c.stages[c.services[name].Build.Target].healthTest).Run() == nil
}

func TestComposeRunsOneNodeByDefault(t *testing.T) {
	c := readCompose(t, nil)
	if names := c.inProfile(); !slices.Equal(names, []string{"askr"}) {
		t.Fatalf("the default services are %v", names)
	}
	first := c.up("askr")
	if first.AwaitReady(); first.URL != "http://"+c.published("8080") || !c.healthy("askr") {
		t.Fatalf("the server at %s is not published, or not healthy", first.URL)
	}
	token := strings.TrimSpace(string(readFile(t, c.folders["askr"], "admin.token")))
	first.Admin.Token = token
	lab := first.Admin.Workspace("/", "lab")
	if first.Stop() != 0 {
		t.Fatal("it did not stop in good order")
	}

	second := c.up("askr")
	second.AwaitReady()
	second.Admin.Token = token
	second.Admin.Get(lab).OK()
}

func TestComposeRunsAClusterUnderItsProfile(t *testing.T) {
	c := readCompose(t, map[string]string{"ASKR_ADMIN_TOKEN": apitest.AdminToken})
	members := c.services["node1"].DependsOn
	if names := c.inProfile("cluster"); len(members) != 3 || !slices.Equal(names, slices.Concat(members, []string{"node1", "node2"})) {
		t.Fatalf("the profile has %v, and a node needs %v", names, members)
	}
	var etcds []*apitest.Process
	for _, name := range members {
		if etcds = append(etcds, c.up(name)); c.services[name].Environment["ETCD_AUTO_COMPACTION_RETENTION"] == "" || c.services[name].Ports != nil {
			t.Errorf("%s keeps its history for ever, or is published", name)
		}
	}
	one, two := c.up("node1"), c.up("node2")
	one.AwaitReady()
	if two.AwaitReady(); one.URL != two.URL {
		t.Errorf("the nodes have the base URLs %s and %s", one.URL, two.URL)
	}
	one.URL, two.URL = "http://"+c.published("8081"), "http://"+c.published("8082")
	lab := one.Admin.Workspace("/", "lab")

	etcds[0].Kill()
	etcdtest.Eventually(t, "both nodes are healthy without one member", func() bool { return c.healthy("node1") && c.healthy("node2") })
	two.Admin.Get(lab).OK()
}
