// Package td models W3C Thing Descriptions. It writes them as JSON-LD and as
// Turtle, and reads those that other people wrote.
//
// Types and predicates are given as full IRIs. The same Thing always gives the same bytes.
//
// The author of a kind of artifact needs [Schema] and [Member]. The other names join this package to environment, which
// describes each resource as a [Thing].
package td

// Thing is what the server says of a platform, a workspace or an artifact.
// Its security scheme is a bearer token.
type Thing struct {
	// ID is the IRI of the thing itself.
	ID string
	// Document is the IRI of the description, which is stated to be the thing's hMAS profile.
	Document string
	// Title and Description give way to those of Submitted.
	Title, Description string
	// Types are those besides td:Thing.
	Types      []string
	Relations  []Relation
	Links      []Link
	Properties []Property
	Actions    []Action
	Events     []Event
	// Forms are those of the thing as a whole. Each must name its Ops.
	Forms []Form
	// Alternatives are accepted in place of the bearer token.
	Alternatives []Alternative
	// Submitted, unless nil, was read with ID as its Place.Thing. Additions are written after
	// the fields above. The TD of an outside thing is written first, and the fields added to it.
	Submitted *Submitted
}

// Relation is a direct statement about the thing, such as hmas:contains, with the types of its target.
// In JSON it is also an entry of "links", so that clients without JSON-LD can follow it.
type Relation struct {
	Predicate, Target string
	TargetTypes       []string
}

// Link is a plain TD link.
type Link struct{ Rel, Href, MediaType string }

// Affordance is what properties, actions and events have in common.
// One without forms is left out of the description.
type Affordance struct {
	Name, Title, Description string
	Types                    []string
	Forms                    []Form
	URIVariables             []Member
}

// Property is state that the thing shows.
type Property struct {
	Affordance
	// Schema may be nil. Its title and description give way to the affordance's.
	Schema               *Schema
	ReadOnly, Observable bool
}

// Action is something that the thing can be asked to do.
type Action struct {
	Affordance
	// Input and Output are nil if there is none.
	Input, Output                  *Schema
	Safe, Idempotent, Asynchronous bool
}

// Event is something that the thing reports.
type Event struct {
	Affordance
	// Data is nil if there is none.
	Data *Schema
}

// Form says how to make a request. Where Method, ContentType or Ops are empty,
// the defaults of the TD specification are written.
type Form struct {
	// Href is absolute, and may be a URI template.
	Href, Method, ContentType, Subprotocol string
	// Ops are spelled as in JSON, for example "readproperty".
	Ops []string
}
