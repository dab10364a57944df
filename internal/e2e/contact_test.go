package e2e

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/askr-mas/askr/internal/testenv"
)

func TestContactRulesAreTheImportedOnes(t *testing.T) {
	dir := writeExample(t, "contact")
	rules, err := os.ReadFile(filepath.Join(dir, "rules.yaml"))
	if imported := wantRun(t, 0, []string{"import", filepath.Join(dir, "contact.pol")}); err != nil || imported != string(rules) {
		t.Errorf("rules.yaml (%v) differs from\n%s", err, imported)
	}
}

// The example's scenarios hold the paper's three outcomes, and their opposites.
func TestTheACCESSPapersPolicyImportsAsPrinted(t *testing.T) {
	paper, err := os.ReadFile(testenv.Shared(t, "papers/access.txt"))
	if err != nil {
		t.Fatal(err)
	}
	_, appendix, _ := strings.Cut(string(paper), "\nAppendix A\n")
	appendix, _, _ = strings.Cut(appendix[strings.Index(appendix, "```"):], "\nAppendix B\n")
	dir := writeExample(t, "contact")
	rules := wantRun(t, 0, []string{"import", writeIn(t, dir, "appendix.pol", appendix)}, "InOfficeDuringWorkingHoursState")
	// The example's own policy for the door sign names this role.
	writeIn(t, dir, "rules.yaml", strings.Replace(rules, "conditions:\n", "conditions:\n  LabMember: {kind: role, when: role('CSAILMemberRole')}\n", 1))
	wantRun(t, 0, []string{"test", dir}, "3 of 3 scenarios passed")
}
