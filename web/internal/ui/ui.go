// Package ui renders the pages for people. It asks the environment as any client
// would, and decides no access. Changes are made by the pages' scripts, through the API.
package ui

import (
	"bytes"
	"context"
	"crypto/sha256"
	"embed"
	"fmt"
	"html/template"
	"net/url"
	"path"
	"strconv"
	"sync"

	"github.com/askr-mas/askr/auth"
	"github.com/askr-mas/askr/environment"
)

//go:embed templates assets
var files embed.FS

// UI renders the pages of one environment.
type UI struct {
	env       *environment.Environment
	templates func() *template.Template
}

// New returns the UI of an environment.
func New(env *environment.Environment) *UI {
	return &UI{env, sync.OnceValue(func() *template.Template {
		return template.Must(template.New("").Funcs(functions(env)).ParseFS(files, "templates/*.html"))
	})}
}

// Visit is a request for a page.
type Visit struct {
	Caller auth.Caller
	// Path is that of the resource, and Name that of an agent or a rule.
	Path, Name string
	Query      url.Values
	Stage      *Stage
	// Still keeps a page from being fetched again, as the answer to a form cannot be.
	Still bool
}

// Choice is a name with the words for it.
type Choice struct{ Name, Label string }

// Stage is the state of a demo. Playing is zero unless the visitor has taken a part.
type Stage struct {
	Parts, Rooms []Choice
	Playing      Choice
	Room         string
}

// Builder fills a page in.
type Builder func(context.Context, *Page) error

// Page is what the templates are given.
type Page struct {
	Visit
	env      *environment.Environment
	template string

	Title string
	// Section marks a link of the header, and Tab one of a resource's access pages.
	Section, Tab string
	// Place is zero for a page that is about no resource.
	Place environment.Outline
	// Topics are those on which the page is fetched again. One that Polls also is every few seconds.
	Topics []string
	Polls  bool
	View   any

	Tree       environment.Branch
	HasContext bool
	Content    template.HTML
}

// Render returns a whole document.
func (u *UI) Render(ctx context.Context, build Builder, v Visit) ([]byte, error) {
	p := &Page{Visit: v, env: u.env}
	if err := build(ctx, p); err != nil {
		return nil, err
	}
	var err error
	if p.Tree, err = u.env.Tree(v.Caller); err == nil {
		p.watchTree(p.Tree, environment.Workspaces)
	}
	if p.HasContext = p.may("discover", "/context"); p.Still {
		p.Topics = nil
	}

	var content, document bytes.Buffer
	if err := u.templates().ExecuteTemplate(&content, p.template+".html", p); err != nil {
		return nil, err
	}
	p.Content = template.HTML(content.String()) // html/template has just escaped it
	err = u.templates().ExecuteTemplate(&document, "layout.html", p)
	return document.Bytes(), err
}

func (p *Page) watch(path string, part environment.Part) {
	p.Topics = append(p.Topics, p.env.TopicURL(environment.Topic{Path: path, Part: part}))
}

func (p *Page) watchTree(b environment.Branch, part environment.Part) {
	if b.Path != "/" || part == environment.Workspaces {
		p.watch(b.Path, part)
	}
	for _, below := range b.Branches {
		p.watchTree(below, part)
	}
}

// locate makes the page one about the resource at its path.
func (p *Page) locate(template string) (err error) {
	p.Place, err = p.env.Browse(p.Caller, p.Path, p.offset())
	p.template, p.Title = template, p.Place.Title
	p.watch(p.Path, environment.Description)
	return err
}

// Holds reports whether the visitor has a mode on the page's resource.
func (p *Page) Holds(mode string) bool { return p.Place.Held&auth.ModeNamed(mode) != 0 }

func (p *Page) may(mode, path string) bool {
	verdict, err := p.env.Assess(p.Caller, environment.Question{Agent: p.Caller.WebID(), Path: path, Action: mode})
	return err == nil && verdict.Allowed
}

func (p *Page) offset() int {
	offset, _ := strconv.ParseUint(p.Query.Get("offset"), 10, 30) // what is no number is the first page
	return int(offset)
}

// pager leads through a list. Previous and Next are query strings.
type pager struct {
	First, Last, Total int
	Previous, Next     string
}

func (p *Page) pager(total, length int) pager {
	offset := p.offset()
	pages := pager{First: min(offset+1, total), Last: min(offset+length, total), Total: total}
	if offset > 0 {
		pages.Previous = p.With("offset", strconv.Itoa(max(min(offset, total)-length, 0)))
	}
	if pages.Last < total {
		pages.Next = p.With("offset", strconv.Itoa(pages.Last))
	}
	return pages
}

// With returns the page's query string from the first page on, with one parameter set or, if empty, dropped.
func (p *Page) With(name, value string) string {
	query := url.Values{}
	for key, values := range p.Query {
		if key != name && key != "offset" {
			query[key] = values
		}
	}
	if value != "" {
		query.Set(name, value)
	}
	return "?" + query.Encode()
}

var assetTypes = map[string]string{".css": "text/css; charset=utf-8", ".js": "text/javascript; charset=utf-8", ".svg": "image/svg+xml"}

// Asset returns a style sheet, script or icon.
func Asset(name string) (environment.Representation, bool) {
	body, err := files.ReadFile("assets/" + name)
	return environment.Representation{Body: body, MediaType: assetTypes[path.Ext(name)], ETag: fmt.Sprintf(`"%.12x"`, sha256.Sum256(body))}, err == nil
}
