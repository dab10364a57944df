package rdf

// Namespaces of the vocabularies that RDF itself rests on.
const (
	NS   = "http://www.w3.org/1999/02/22-rdf-syntax-ns#"
	RDFS = "http://www.w3.org/2000/01/rdf-schema#"
	XSD  = "http://www.w3.org/2001/XMLSchema#"
)

// IRIs to which the syntaxes give a meaning.
const (
	Type       = NS + "type"
	First      = NS + "first"
	Rest       = NS + "rest"
	Nil        = NS + "nil"
	LangString = NS + "langString"

	XSDString   = XSD + "string"
	XSDBoolean  = XSD + "boolean"
	XSDInteger  = XSD + "integer"
	XSDDecimal  = XSD + "decimal"
	XSDDouble   = XSD + "double"
	XSDDateTime = XSD + "dateTime"
)
