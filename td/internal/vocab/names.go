// Package vocab names what Thing Descriptions say in RDF, and holds the defaults of the specification.
package vocab

// The URLs of the TD contexts.
const (
	ContextV1  = "https://www.w3.org/2019/wot/td/v1"
	ContextV11 = "https://www.w3.org/2022/wot/td/v1.1"
)

// Namespaces.
const (
	TD     = "https://www.w3.org/2019/wot/td#"
	JS     = "https://www.w3.org/2019/wot/json-schema#"
	HCTL   = "https://www.w3.org/2019/wot/hypermedia#"
	WoTSec = "https://www.w3.org/2019/wot/security#"
	HTV    = "http://www.w3.org/2011/http#"
	DCT    = "http://purl.org/dc/terms/"
	OWL    = "http://www.w3.org/2002/07/owl#"
	HMAS   = "https://purl.org/hmas/"
	JaCaMo = HMAS + "jacamo/"
	VCard  = "http://www.w3.org/2006/vcard/ns#"
	ACL    = "http://www.w3.org/ns/auth/acl#"
	Askr   = "urn:askr:"
)

// Classes.
const (
	Thing           = TD + "Thing"
	DataSchema      = JS + "DataSchema"
	BearerScheme    = WoTSec + "BearerSecurityScheme"
	NoSecScheme     = WoTSec + "NoSecurityScheme"
	ResourceProfile = HMAS + "ResourceProfile"
	Artifact        = HMAS + "Artifact"
)

// Predicates.
const (
	Name        = TD + "name"
	Title       = TD + "title"
	Description = TD + "description"
	HasProperty = TD + "hasPropertyAffordance"
	HasAction   = TD + "hasActionAffordance"
	HasEvent    = TD + "hasEventAffordance"
	HasForm     = TD + "hasForm"
	HasLink     = TD + "hasLink"
	HasVariable = TD + "hasUriTemplateSchema"
	HasInput    = TD + "hasInputSchema"
	HasOutput   = TD + "hasOutputSchema"
	HasData     = TD + "hasNotificationSchema"
	Observable  = TD + "isObservable"
	Safe        = TD + "isSafe"
	Idempotent  = TD + "isIdempotent"
	Synchronous = TD + "isSynchronous"

	Security      = TD + "hasSecurityConfiguration"
	DefinesScheme = TD + "definesSecurityScheme"
	// FormSecurity stands for Security on a form, because wot-td-java takes
	// any subject of Security for the Thing.
	FormSecurity = Askr + "hasFormSecurity"
	TokenIn      = WoTSec + "in"
	TokenName    = WoTSec + "name"
	TokenFormat  = WoTSec + "format"

	Target      = HCTL + "hasTarget"
	ContentType = HCTL + "forContentType"
	Subprotocol = HCTL + "forSubProtocol"
	Operation   = HCTL + "hasOperationType"
	Rel         = HCTL + "hasRelationType"
	MediaType   = HCTL + "hintsAtMediaType"
	Method      = HTV + "methodName"

	ReadOnly   = JS + "readOnly"
	WriteOnly  = JS + "writeOnly"
	Items      = JS + "items"
	Members    = JS + "properties"
	MemberName = JS + "propertyName"
	Required   = JS + "required"
	Enum       = JS + "enum"
	OneOf      = JS + "oneOf"
	Unit       = "http://schema.org/unitCode"

	IsProfileOf = HMAS + "isProfileOf"
	SameAs      = OWL + "sameAs"
)

// OpaqueToken is the format of the server's bearer tokens. It also tells the
// server's security scheme from any other in a description that comes back.
const OpaqueToken = Askr + "opaque"

// AlternativePrefix begins the names of the server's other security schemes, and tells them from a device's likewise.
const AlternativePrefix = "askr_"

// SchemaClasses maps the type of a data schema to its class.
var SchemaClasses = map[string]string{
	"object":  JS + "ObjectSchema",
	"array":   JS + "ArraySchema",
	"boolean": JS + "BooleanSchema",
	"string":  JS + "StringSchema",
	"number":  JS + "NumberSchema",
	"integer": JS + "IntegerSchema",
	"null":    JS + "NullSchema",
}

// SchemeClasses maps the name of a kind of security scheme to its class.
var SchemeClasses = map[string]string{
	"nosec":  NoSecScheme,
	"auto":   WoTSec + "AutoSecurityScheme",
	"combo":  WoTSec + "ComboSecurityScheme",
	"basic":  WoTSec + "BasicSecurityScheme",
	"digest": WoTSec + "DigestSecurityScheme",
	"apikey": WoTSec + "APIKeySecurityScheme",
	"bearer": BearerScheme,
	"psk":    WoTSec + "PSKSecurityScheme",
	"oauth2": WoTSec + "OAuth2SecurityScheme",
}

// AffordanceKind is one of property, action and event.
type AffordanceKind struct {
	// Key is the member of a JSON description that holds affordances of this kind.
	Key, Predicate, Class string
}

// The kinds of affordance.
var (
	Property = AffordanceKind{"properties", HasProperty, TD + "PropertyAffordance"}
	Action   = AffordanceKind{"actions", HasAction, TD + "ActionAffordance"}
	Event    = AffordanceKind{"events", HasEvent, TD + "EventAffordance"}

	AffordanceKinds = []AffordanceKind{Property, Action, Event}
)
