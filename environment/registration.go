package environment

import (
	"bytes"
	"context"
	"encoding/json"
	"slices"
	"time"

	"github.com/askr-mas/askr/environment/internal/jsondoc"
	"github.com/askr-mas/askr/internal/fault"
	"github.com/askr-mas/askr/workspaces"
)

const (
	discoveryContext = `"https://www.w3.org/2022/wot/discovery"`
	maxTTL           = 10 * 365 * 24 * time.Hour
)

// register brings the directory's index, and a node's expiry, up to its record.
func (e *Environment) register(n *node) {
	e.unregister(n)
	registration := n.Record.Registration
	if id := registration.ID; id != "" {
		n.Attached.thingID, e.byThingID[id] = id, append(e.byThingID[id], n)
	}
	if registration.Expires.IsZero() {
		return
	}
	revision := n.Revision
	e.feed.begin(func() {
		purge := e.clock.AfterFunc(registration.Expires.Sub(e.clock.Now()), func() {
			unrenewed := func() bool { return n.Revision == revision }
			e.hub.Go(func(ctx context.Context) {
				e.logTidying(ctx, e.insist(ctx, func() error { return e.tidyAway(ctx, n, unrenewed) }))
			})
		})
		e.state.Lock()
		defer e.state.Unlock()
		n.Attached.purge = purge
	})
}

func (e *Environment) unregister(n *node) {
	if id := n.Attached.thingID; id != "" {
		if e.byThingID[id] = slices.DeleteFunc(e.byThingID[id], func(other *node) bool { return other == n }); len(e.byThingID[id]) == 0 {
			delete(e.byThingID, id)
		}
	}
	if n.Attached.purge != nil {
		n.Attached.purge.Stop()
	}
	n.Attached.thingID, n.Attached.purge = "", nil
}

// expiryOf reads the registration member of a TD, in which ttl overrides expires.
func expiryOf(record workspaces.Record, now time.Time) (time.Time, error) {
	document, _ := jsondoc.Parse([]byte(record.Description))
	registration, _ := jsondoc.Parse(document.Get("registration"))
	if ttl := registration.Get("ttl"); ttl != nil {
		var seconds float64
		if json.Unmarshal(ttl, &seconds) != nil || seconds <= 0 || seconds > maxTTL.Seconds() {
			return time.Time{}, invalidField("/registration/ttl", "must be a positive number of seconds, up to ten years")
		}
		return now.Add(time.Duration(seconds * float64(time.Second))), nil
	}
	var expires time.Time
	if given := registration.Get("expires"); given != nil && (json.Unmarshal(given, &expires) != nil || !expires.After(now) || expires.After(now.Add(maxTTL))) {
		return time.Time{}, invalidField("/registration/expires", "must be a time in the next ten years, with its offset, such as 2030-01-31T09:30:00Z")
	}
	return expires, nil
}

func invalidField(pointer, description string) error {
	err := fault.New(fault.Invalid, "%s %s", pointer, description)
	err.Fields = []fault.Field{{Name: pointer, Description: description}}
	return err
}

// enrich adds what the directory knows of a registration to its TD.
func enrich(thing []byte, id string, known workspaces.Registration) []byte {
	document, _ := jsondoc.Parse(thing)
	document.Set("id", encodeJSON(id)) // its own may be absent, or that of one of the server's artifacts
	addDiscoveryContext(&document)
	registration, _ := jsondoc.Parse(document.Get("registration"))
	registration.Set("created", encodeJSON(known.Created))
	registration.Set("modified", encodeJSON(known.Modified))
	registration.Set("retrieved", nil) // it would change the ETag on every read
	if !known.Expires.IsZero() {
		registration.Set("expires", encodeJSON(known.Expires))
	}
	document.Set("registration", registration.JSON())
	return document.JSON()
}

func addDiscoveryContext(document *jsondoc.Object) {
	if context := document.Get("@context"); !bytes.Contains(context, []byte(discoveryContext)) {
		contexts := []json.RawMessage{context}
		if bytes.HasPrefix(context, []byte("[")) {
			contexts = nil
			_ = json.Unmarshal(context, &contexts) // it is part of a valid TD
		}
		document.Set("@context", encodeJSON(append(contexts, json.RawMessage(discoveryContext))))
	}
}
