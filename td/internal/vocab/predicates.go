package vocab

import "strings"

// IsStandard reports whether an IRI belongs to the vocabularies of TD itself.
func IsStandard(iri string) bool {
	return strings.HasPrefix(iri, "https://www.w3.org/2019/wot/") || strings.HasPrefix(iri, HTV) || iri == FormSecurity
}

// HoldsSchema reports whether the objects of a predicate are data schemas.
func HoldsSchema(predicate string) bool {
	switch predicate {
	case HasProperty, HasInput, HasOutput, HasData, HasVariable, Members, Items, OneOf, TD + "schemaDefinitions",
		TD + "hasSubscriptionSchema", TD + "hasCancellationSchema", TD + "hasNotificationResponseSchema":
		return true
	}
	return false
}

// HoldsObject reports whether JSON shows the objects of a predicate as objects, even those that have IRIs.
func HoldsObject(predicate string) bool {
	switch predicate {
	case HasForm, HasLink, TD + "versionInfo", HCTL + "returns", HCTL + "additionalReturns":
		return true
	}
	return HoldsSchema(predicate)
}

// NamesScheme reports whether the objects of a predicate are security schemes, which JSON gives by name.
func NamesScheme(predicate string) bool {
	return predicate == Security || predicate == FormSecurity || predicate == WoTSec+"oneOf" || predicate == WoTSec+"allOf"
}
