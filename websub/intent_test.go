package websub

import (
	"encoding/json"
	"log/slog"
	"net/url"
	"strings"
	"testing"

	"github.com/askr-mas/askr/internal/clock"
	"github.com/askr-mas/askr/internal/egress"
	"github.com/askr-mas/askr/internal/fault"
)

func FuzzReadIntent(f *testing.F) {
	f.Add("subscribe", "http://example.org/%7Ea?b=%2F", "https://example.org/back?c=%", "hush", "60")
	f.Add("UNSUBSCRIBE", "http://example.org/#\n", "http://example.org/%4", "\xff", "-1")
	f.Add("subscribe", "http://example.org/\xff", "http://example.org/", "", "99999999999999999999")
	f.Add("publish", "urn:x", "", "", "")
	hub := NewHub("http://example.org/hub/", clock.System{}, egress.New(egress.Policy{}), slog.New(slog.DiscardHandler), nil)
	f.Fuzz(func(t *testing.T, mode, topic, callback, secret, lease string) {
		intent, err := hub.ReadIntent(url.Values{
			"hub.mode": {mode}, "hub.topic": {topic}, "hub.callback": {callback}, "hub.secret": {secret}, "hub.lease_seconds": {lease},
		})
		if err != nil && fault.KindOf(err) != fault.Invalid {
			t.Fatalf("the refusal is not the user's to mend: %v", err)
		}
		if intent == nil {
			return
		}
		if intent.lease <= 0 || intent.lease > maxLease {
			t.Errorf("the lease is %v", intent.lease)
		}
		if strings.ContainsAny(intent.Topic, "<>\r\n\x00") {
			t.Errorf("the topic %q would break a Link header", intent.Topic)
		}
		var stored Endpoint
		record, _ := json.Marshal(intent.Endpoint)
		if err := json.Unmarshal(record, &stored); err != nil || stored != intent.Endpoint {
			t.Errorf("%+v is stored as %+v (%v)", intent.Endpoint, stored, err)
		}
	})
}
