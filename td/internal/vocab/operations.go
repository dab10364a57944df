package vocab

import "strings"

// DefaultContentType is that of a form that names none.
const DefaultContentType = "application/json"

// Op is something that a form can be used for.
type Op struct {
	IRI string
	// On is the JSON member whose forms may name the operation; "forms" is the Thing's own.
	On string
	// Method is the default over HTTP, if there is one.
	Method string
}

// Ops holds the operations by their names in JSON.
var Ops = map[string]Op{
	"readproperty":            {TD + "readProperty", "properties", "GET"},
	"writeproperty":           {TD + "writeProperty", "properties", "PUT"},
	"observeproperty":         {TD + "observeProperty", "properties", ""},
	"unobserveproperty":       {TD + "unobserveProperty", "properties", ""},
	"invokeaction":            {TD + "invokeAction", "actions", "POST"},
	"queryaction":             {TD + "queryAction", "actions", ""},
	"cancelaction":            {TD + "cancelAction", "actions", ""},
	"subscribeevent":          {TD + "subscribeEvent", "events", ""},
	"unsubscribeevent":        {TD + "unsubscribeEvent", "events", ""},
	"readallproperties":       {TD + "readAllProperties", "forms", "GET"},
	"writeallproperties":      {TD + "writeAllProperties", "forms", "PUT"},
	"readmultipleproperties":  {TD + "readMultipleProperties", "forms", "GET"},
	"writemultipleproperties": {TD + "writeMultipleProperties", "forms", "PUT"},
	"observeallproperties":    {TD + "observeAllProperties", "forms", ""},
	"unobserveallproperties":  {TD + "unobserveAllProperties", "forms", ""},
	"queryallactions":         {TD + "queryAllActions", "forms", ""},
	"subscribeallevents":      {TD + "subscribeAllEvents", "forms", ""},
	"unsubscribeallevents":    {TD + "unsubscribeAllEvents", "forms", ""},
}

var (
	accessOps = []string{"readproperty", "writeproperty"}
	actionOps = []string{"invokeaction"}
	eventOps  = []string{"subscribeevent", "unsubscribeevent"}
)

// DefaultOps returns the operations of a form that names none. The flags are a property's.
func (k AffordanceKind) DefaultOps(readOnly, writeOnly bool) []string {
	switch {
	case k == Action:
		return actionOps
	case k == Event:
		return eventOps
	case readOnly:
		return accessOps[:1]
	case writeOnly:
		return accessOps[1:]
	}
	return accessOps
}

// DefaultMethod returns the HTTP method of a form that names none, or "".
// A form with several operations may not name a method.
func DefaultMethod(href string, ops []string) string {
	if len(ops) != 1 || !strings.HasPrefix(href, "http://") && !strings.HasPrefix(href, "https://") {
		return ""
	}
	return Ops[ops[0]].Method
}
