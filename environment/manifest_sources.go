package environment

import (
	"context"

	"github.com/askr-mas/askr/environment/internal/manifest"
	"github.com/askr-mas/askr/internal/text"
	"github.com/askr-mas/askr/workspaces"
)

// putSources gives a stream its sources; none, for an empty text.
func (a *applier) putSources(ctx context.Context, path string, written *manifest.Text) error {
	var sources []source
	if written.Content != "" {
		if err := text.DecodeJSON(written.Content, &sources); err != nil {
			return written.Wrap(err)
		}
		if err := a.checkSources(a.admin, sources); err != nil {
			return written.Wrap(err)
		}
	}
	return written.Wrap(a.updateRecord(ctx, a.admin, path, Input{}, func(record *workspaces.Record) error {
		setSources(record, sources, a.admin.WebID())
		return nil
	}))
}
