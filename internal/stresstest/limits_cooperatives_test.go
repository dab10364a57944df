package stresstest

import (
	"fmt"
	"net/http"
	"testing"

	"github.com/askr-mas/askr/internal/apitest"
)

func TestTheQuestionsOfOneRequestAreLimited(t *testing.T) {
	t.Parallel()
	limit{"questions", 256, 1e9, 413, "256 questions", func(s stage, n int) response {
		asked := s.Artifact(workspace, "Supplier", s.name(), object{"rules": "shared(known/1). known(_)."})
		rules := fmt.Sprintf("upto(N) :- between(1, N, I), known(I) <= '%s', I >= N.", s.Site.URL+asked)
		return s.Post(s.Artifact(workspace, "Supplier", s.name(), object{"rules": rules})+"/ask", fmt.Sprintf(`{"goal": "upto(%d)"}`, n))
	}}.check(newStage(t, memoryCap))
}

// branch makes a cooperative of 255 suppliers, of which only the last sells anything. So it stands for 256 members.
func (s stage) branch() string {
	const rules = "i_intent(_,_,_). i_empowered(_,_,_). i_authorized(_,_,_)."
	const idle = 254
	home := "/workspaces/" + s.populate("Supplier", idle)
	seller := s.Artifact(home, "Supplier", "seller", object{"stock": []string{"stock(bolt,1)"}, "rules": rules})
	return s.Artifact(home, "Cooperative", "branch", object{"members": append(series(idle, home+"/artifacts/a%d"), seller)})
}

func TestOptionsAreCutPastTheMembersThatNestingMayReach(t *testing.T) {
	if !*full {
		t.Skip("needs -full")
	}
	const within = 1024 / 256
	s := newStage(t, memoryCap)
	shop := s.Artifact(workspace, "Cooperative", "shop", object{"levels": []string{"plain"}, "rules": "sla_init(_,_,join,plain,_,_)."})
	s.admin.Post(shop+"/record", apitest.JSON(object{"agent": s.WebID(), "act": "join"})).OK()
	var branches []string
	for _, count := range []int{within, 10 * within} {
		for len(branches) < count {
			branches = append(branches, s.branch())
		}
		s.Put(shop+"/properties/members", apitest.JSON(branches)).OK()
		var options []struct{ Cut bool }
		s.Post(shop+"/options", `{"action": "buy", "resource": "part(bolt,1)"}`).OK().Decode(&options)
		if len(options) != within || options[within-1].Cut != (count > within) {
			t.Errorf("with %d members the options are %+v", count*256, options)
		}
	}
}

func TestAHistoryEndsAtItsBytes(t *testing.T) {
	if !*full {
		t.Skip("needs -full")
	}
	limit{"MiB of events", 63, 256, 409, "67108864 bytes", func(s stage, n int) response {
		shop := s.Artifact(workspace, "Cooperative", s.name())
		defer s.Delete(shop)
		event := apitest.JSON(object{"agent": "a:client", "act": "join", "note": xs(16*kiB - 100)})
		worst, _ := s.flood(n*miB/(16*kiB), 32, func(int) *http.Request { return s.Request(http.MethodPost, shop+"/record", event) })
		return worst
	}}.check(newStage(t, largeMemoryCap))
}
