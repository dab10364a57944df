package environment

import (
	"errors"

	"github.com/askr-mas/askr/artifacts"
	"github.com/askr-mas/askr/environment/internal/cooperative"
	"github.com/askr-mas/askr/internal/fault"
	"github.com/askr-mas/askr/td"
)

const supplierClass = askr + "Supplier"

func (e *Environment) supplierKind() artifacts.Kind {
	stock := &td.Schema{Type: "array", Items: []*td.Schema{stringSchema}, MaxItems: cooperative.MaxStockFacts}
	setRules := e.settingRules(cooperative.OfSupplier)
	return artifacts.Kind{
		Name: "Supplier", Class: supplierClass, Description: "Has stock, and rules that say to whom it gives that, alone or jointly.",
		Params: &td.Schema{Type: "array", MaxItems: 1, Items: []*td.Schema{{Type: "object", Members: []td.Member{
			{Name: cooperative.StockValue, Schema: stock}, {Name: cooperative.RulesValue, Schema: stringSchema},
		}}}},
		Init: func(c *artifacts.Call) error {
			var params [1]struct {
				Stock []string `json:"stock"`
				Rules string   `json:"rules"`
			}
			c.Input(&params)
			return errors.Join(e.setStock(c, params[0].Stock), setRules(c, params[0].Rules))
		},
		Properties: []artifacts.Property{
			{Name: cooperative.StockValue, Description: "Facts such as stock(widget,green,200).", Schema: stock, Access: artifacts.Writable, Write: writing(e.setStock)},
			{
				Name: cooperative.RulesValue, Description: "The clauses of its intentions, empowerments and authorizations.",
				Schema: stringSchema, Access: artifacts.Confidential, Write: writing(setRules),
			},
		},
		Actions: []artifacts.Action{e.askAction()},
	}
}

func (e *Environment) setStock(c *artifacts.Call, facts []string) error {
	stock, err := cooperative.ParseStock(facts, e.base)
	c.Set(cooperative.StockValue, stock.Texts())
	return err
}

func (e *Environment) settingRules(dialect cooperative.Dialect) func(*artifacts.Call, string) error {
	return func(c *artifacts.Call, source string) error {
		if _, err := cooperative.Compile(source, dialect, e.base); err != nil {
			if cause, ok := errors.AsType[*fault.Error](err); ok {
				placed := *cause
				placed.Message = "rules: " + cause.Message
				return &placed
			}
			return err
		}
		c.Set(cooperative.RulesValue, source)
		c.Set(cooperative.AuthorValue, c.Agent)
		return nil
	}
}

// readsAsAuthor reports whether a class's definition goes on using the rights of whoever wrote it.
func readsAsAuthor(class string) bool {
	return class == domainClass || class == supplierClass || class == cooperativeClass
}

// isAuthored reports whether a property is a part of such a definition. It needs no lock.
func isAuthored(n *node, property string) bool {
	return readsAsAuthor(n.Attached.class.IRI()) && property != cooperative.StockValue
}
