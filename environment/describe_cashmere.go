package environment

import (
	"net/http"
	"slices"

	"github.com/askr-mas/askr/td"
)

// describeContextService adds to the context's description the type, links and actions of the CASHMERE prototype's service.
func describeContextService(thing *td.Thing) {
	thing.Types = append(slices.Clip(thing.Types), hmas+"ContextManagementService")
	for _, link := range thing.Relations {
		if link.Predicate == askr+"stream" {
			thing.Relations = append(thing.Relations, td.Relation{Predicate: hmas + "hasContextStream", Target: link.Target})
		}
	}
	offer := func(name, class, method, path string, mediaTypes ...string) td.Action {
		return operation(name, hmas+class, method, thing.Document+path, mediaTypes...)
	}
	texts := &td.Schema{Type: "array", Items: []*td.Schema{stringSchema}}
	thing.Actions = append(thing.Actions,
		offer("getStaticContext", "StaticContextProperty", http.MethodGet, "/graphs/static", mediaTurtle),
		offer("getProfiledAssertion", "ProfiledContextProperty", http.MethodGet, "/graphs/profile", mediaTurtle),
		offer("addStaticContext", "AddStaticContextAction", http.MethodPost, "/graphs/static", mediaTurtle),
		offer("addProfiledContext", "AddProfiledContextAction", http.MethodPost, "/graphs/profiled", mediaTurtle),
		taking(offer("containsAssertion", "ContainsAssertionAction", http.MethodPost, "/assertions/contains"), required("type", stringSchema)),

		taking(offer("addContextStream", "AddContextStreamAction", http.MethodPost, "/streams"),
			required("streamURI", stringSchema), td.Member{Name: "streamConfig", Schema: &td.Schema{Type: "object"}}),
		taking(offer("updateContextStream", "UpdateContextStreamAction", http.MethodPost, "/streams/updates"),
			required("graph_serialized", stringSchema), td.Member{Name: "timestamp_ms", Schema: &td.Schema{Type: "number"}}),
		varying(offer("removeContextStream", "RemoveContextStreamAction", http.MethodDelete, "/streams/{name}"), "name"),

		taking(offer("addContextDomain", "AddContextDomainAction", http.MethodPost, "/domains"),
			required("contextDomainURI", stringSchema), required("contextDomainConfig", &td.Schema{Type: "object", Members: []td.Member{
				{Name: "engineConfigURL", Schema: stringSchema}, {Name: "membershipRules", Schema: texts}, {Name: "requiredStreamURIs", Schema: texts},
			}})),
		varying(offer("removeContextDomain", "RemoveContextDomainAction", http.MethodDelete, "/domains/{domainURI}"), "domainURI"),
		varying(taking(offer("addMembershipRule", "AddMembershipRuleAction", http.MethodPost, "/domains/{domainURI}/rules"),
			required("ruleContent", stringSchema)), "domainURI"),
		varying(offer("removeMembershipRule", "RemoveMembershipRuleAction", http.MethodDelete, "/domains/rules{?domainURI,ruleID}"), "domainURI", "ruleID"),

		taking(offer("validateContextBasedAccess", "ValidateContextBasedAccessAction", http.MethodPost, "/access/validate"),
			required("accessRequesterURI", stringSchema), required("accessedResourceURI", stringSchema)),
	)
}
