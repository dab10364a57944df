package layout

import (
	"go/ast"
	"go/parser"
	"go/token"
	"go/types"
	"io/fs"
	"path"
	"slices"
	"strings"
	"testing"
)

// lister reads a module's source. It checks no types, and so needs nothing compiled.
type lister struct {
	t     *testing.T
	root  fs.FS
	files map[string][]*ast.File // by folder
	lines []string
}

// exportsOf returns a sorted line for each name that another module can use.
func exportsOf(t *testing.T, root fs.FS) []string {
	l := &lister{t: t, root: root, files: map[string][]*ast.File{}}
	err := fs.WalkDir(root, ".", func(dir string, entry fs.DirEntry, err error) error {
		if err != nil || !entry.IsDir() {
			return err
		}
		if name := entry.Name(); name == "internal" || name == "testdata" || (name[0] == '.' && dir != ".") {
			return fs.SkipDir
		}
		for _, file := range l.filesIn(dir) {
			if file.Name.Name != "main" {
				l.addFile(dir, file)
			}
		}
		return nil
	})
	if err != nil {
		t.Fatal(err)
	}
	slices.Sort(l.lines)
	return slices.Compact(l.lines) // a name may be declared once for each platform
}

func (l *lister) filesIn(dir string) []*ast.File {
	if files, known := l.files[dir]; known {
		return files
	}
	names, _ := fs.Glob(l.root, path.Join(dir, "*.go")) // the pattern is sound
	for _, name := range names {
		if strings.HasSuffix(name, "_test.go") {
			continue
		}
		source, err := fs.ReadFile(l.root, name)
		if err != nil {
			l.t.Fatal(err)
		}
		file, err := parser.ParseFile(token.NewFileSet(), name, source, parser.SkipObjectResolution)
		if err != nil {
			l.t.Fatal(err)
		}
		l.files[dir] = append(l.files[dir], file)
	}
	return l.files[dir]
}

func (l *lister) add(owner string, name *ast.Ident, what string) {
	if name.IsExported() {
		l.lines = append(l.lines, owner+"."+name.Name+" "+what)
	}
}

func (l *lister) addFile(dir string, file *ast.File) {
	for _, decl := range file.Decls {
		switch decl := decl.(type) {
		case *ast.FuncDecl:
			if decl.Recv == nil {
				l.add(dir, decl.Name, typeParameters(decl.Type.TypeParams)+spell(decl.Type))
			}
		case *ast.GenDecl:
			l.addGroup(dir, decl)
		}
	}
}

func (l *lister) addGroup(dir string, group *ast.GenDecl) {
	var stated *ast.ValueSpec // a constant with no value repeats the last that has one
	for _, spec := range group.Specs {
		switch spec := spec.(type) {
		case *ast.TypeSpec:
			if l.add(dir, spec.Name, "type "+typeParameters(spec.TypeParams)+definition(spec)); spec.Name.IsExported() {
				l.addMembers(dir+"."+spec.Name.Name, dir, spec.Name.Name)
			}
		case *ast.ValueSpec:
			if spec.Type != nil || spec.Values != nil {
				stated = spec
			}
			for i, name := range spec.Names {
				if stated.Type != nil {
					l.add(dir, name, group.Tok.String()+" "+spell(stated.Type))
				} else {
					l.add(dir, name, group.Tok.String()+" = "+spell(stated.Values[min(i, len(stated.Values)-1)]))
				}
			}
		}
	}
}

// definition leaves a struct's fields to lines of their own, so that it can gain some. An interface cannot gain a method.
func definition(spec *ast.TypeSpec) string {
	if spec.Assign.IsValid() {
		return "= " + spell(spec.Type)
	}
	if _, isStruct := spec.Type.(*ast.StructType); isStruct {
		return "struct"
	}
	return spell(spec.Type)
}

// addMembers lists the fields and methods of a type in a folder as those of owner.
func (l *lister) addMembers(owner, dir, typeName string) {
	for _, file := range l.filesIn(dir) {
		for _, decl := range file.Decls {
			switch decl := decl.(type) {
			case *ast.FuncDecl:
				if decl.Recv != nil {
					l.addMethod(owner, typeName, decl)
				}
			case *ast.GenDecl:
				for _, spec := range decl.Specs {
					if spec, ok := spec.(*ast.TypeSpec); ok && spec.Name.Name == typeName {
						l.addFields(owner, dir, file, spec)
					}
				}
			}
		}
	}
}

func (l *lister) addMethod(owner, typeName string, method *ast.FuncDecl) {
	receiver, what := method.Recv.List[0].Type, "method "
	if _, isPointer := receiver.(*ast.StarExpr); isPointer {
		what += "(*) "
	}
	if _, name := named(receiver); name.Name == typeName {
		l.add(owner, method.Name, what+spell(method.Type))
	}
}

func (l *lister) addFields(owner, dir string, file *ast.File, spec *ast.TypeSpec) {
	fields, isStruct := spec.Type.(*ast.StructType)
	if !isStruct {
		if spec.Assign.IsValid() {
			l.follow(owner, dir, file, spec.Type)
		}
		return
	}
	for _, field := range fields.Fields.List {
		for _, name := range field.Names {
			l.add(owner, name, "field "+spell(field.Type))
		}
		if field.Names == nil {
			_, name := named(field.Type)
			l.add(owner, name, "embedded "+spell(field.Type))
			l.follow(owner, dir, file, field.Type)
		}
	}
}

// follow lists the members that an alias or an embedded field brings from a type which has no lines of its own.
func (l *lister) follow(owner, dir string, file *ast.File, typ ast.Expr) {
	pkg, name := named(typ)
	if pkg == "" && !name.IsExported() {
		l.addMembers(owner, dir, name.Name)
	}
	for _, spec := range file.Imports {
		imported, own := strings.CutPrefix(strings.Trim(spec.Path.Value, `"`), module)
		if own && path.Base(imported) == pkg && strings.Contains("/"+imported, "/internal/") {
			l.addMembers(owner, imported, name.Name)
		}
	}
}

// named returns the name of a type, or of what it points to. That of a literal is blank.
func named(typ ast.Expr) (pkg string, name *ast.Ident) {
	switch typ := typ.(type) {
	case *ast.Ident:
		return "", typ
	case *ast.SelectorExpr:
		return spell(typ.X), typ.Sel
	case *ast.StarExpr:
		return named(typ.X)
	case *ast.IndexExpr:
		return named(typ.X)
	case *ast.IndexListExpr:
		return named(typ.X)
	}
	return "", ast.NewIdent("_")
}

func typeParameters(list *ast.FieldList) string {
	if list == nil {
		return ""
	}
	var each []string
	for _, field := range list.List {
		for _, name := range field.Names {
			each = append(each, name.Name+" "+spell(field.Type))
		}
	}
	return "[" + strings.Join(each, ", ") + "] "
}

// spell writes a type without what is free to change: the names of parameters, and the order of an interface's methods.
func spell(typ ast.Expr) string {
	ast.Inspect(typ, func(node ast.Node) bool {
		switch node := node.(type) {
		case *ast.FuncType:
			dropNames(node.Params)
			dropNames(node.Results)
		case *ast.InterfaceType:
			slices.SortStableFunc(node.Methods.List, func(a, b *ast.Field) int {
				return slices.CompareFunc(a.Names, b.Names, func(x, y *ast.Ident) int { return strings.Compare(x.Name, y.Name) })
			})
		}
		return true
	})
	return types.ExprString(typ)
}

func dropNames(list *ast.FieldList) {
	if list == nil {
		return
	}
	var bare []*ast.Field
	for _, field := range list.List {
		for range max(1, len(field.Names)) {
			bare = append(bare, &ast.Field{Type: field.Type})
		}
	}
	list.List = bare
}
