package environment

import (
	"context"
	"encoding/json"
	"fmt"

	"github.com/askr-mas/askr/auth"
	"github.com/askr-mas/askr/internal/passwords"
	"github.com/askr-mas/askr/internal/store"
)

const (
	// addressKey holds every base URL that the store has had. It sorts before all
	// other keys, since their records are read in its light.
	addressKey = "address"

	adminName       = "admin"
	operatorTokenID = "operator"
)

const firstACL = `@prefix acl: <http://www.w3.org/ns/auth/acl#> .
@prefix askr: <urn:askr:> .
@prefix foaf: <http://xmlns.com/foaf/0.1/> .

<#entry> a acl:Authorization ;
  acl:agentClass foaf:Agent ;
  acl:accessTo <./> ;
  acl:mode askr:Discover .

<#administrator> a acl:Authorization ;
  acl:agent <agents/admin#me> ;
  acl:accessTo <./> ;
  acl:default <./> ;
  acl:mode acl:Control .
`

func (e *Environment) applyAddress(change store.Change, initial bool) error {
	if !initial {
		return nil // it says what the base already knows
	}
	var former []string
	if err := json.Unmarshal(change.Value, &former); err != nil {
		return err
	}
	e.base.Remember(former)
	return nil
}

// bootstrap stores what every platform has: its address, its administrator and its root ACL.
func (e *Environment) bootstrap(ctx context.Context, adminToken string) error {
	return e.commit(ctx, func(txn *store.Txn) error {
		e.state.RLock()
		defer e.state.RUnlock()
		if err := txn.PutJSON(addressKey, e.base.Known()); err != nil {
			return err
		}
		if _, ok := e.authority.Agent(adminName); !ok {
			if _, err := e.authority.PutAgent(txn, auth.Agent{Name: adminName, Administrator: true}, passwords.Password{}); err != nil {
				return err
			}
		}
		if err := e.authority.PutToken(txn, adminName, operatorTokenID, adminToken, auth.Terms{}); err != nil {
			return fmt.Errorf("the administrator's token: %w", err)
		}
		if err := e.authority.PutDecoySecret(txn); err != nil {
			return err
		}
		if e.tree.Root.Attached.acl != nil {
			return nil
		}
		key := e.tree.Root.Key + string(ACL)
		txn.If(key, 0)
		return txn.PutJSON(key, accessDocument{Turtle: firstACL, Author: e.URL(agentPath(adminName) + "#me")})
	})
}
