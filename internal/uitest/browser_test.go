package uitest

import (
	"context"
	"fmt"
	"os"
	"testing"
	"time"

	"github.com/chromedp/cdproto/cdp"
	"github.com/chromedp/cdproto/emulation"
	"github.com/chromedp/cdproto/page"
	"github.com/chromedp/chromedp"
	"github.com/chromedp/chromedp/kb"

	"github.com/askr-mas/askr/internal/apitest"
	"github.com/askr-mas/askr/internal/testenv"
)

func TestMain(m *testing.M) { apitest.Main(m) }

// tab is one tab of a browser. It is worked by the keyboard alone.
type tab struct {
	t    *testing.T
	ctx  context.Context
	base string
}

func openBrowser(t *testing.T, base string) tab {
	options := []chromedp.ExecAllocatorOption{
		chromedp.ExecPath(testenv.Program(t, "chromium")), chromedp.Headless, chromedp.DisableGPU, chromedp.NoFirstRun,
		chromedp.Flag("host-resolver-rules", "MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"),
	}
	for _, flag := range []string{"disable-quic", "disable-background-networking", "disable-component-update", "disable-sync", "disable-background-timer-throttling", "disable-renderer-backgrounding", "disable-dev-shm-usage"} {
		options = append(options, chromedp.Flag(flag, true))
	}
	if os.Geteuid() == 0 {
		options = append(options, chromedp.NoSandbox)
	}
	ctx, cancel := context.WithTimeout(context.WithoutCancel(t.Context()), 5*time.Minute)
	t.Cleanup(cancel)
	ctx, cancel = chromedp.NewExecAllocator(ctx, options...)
	t.Cleanup(cancel)
	return tab{t, ctx, base}.newTab()
}

func (b tab) newTab() tab {
	ctx, cancel := chromedp.NewContext(b.ctx)
	b.t.Cleanup(cancel)
	b.ctx = ctx
	b.do(chromedp.EmulateViewport(1200, 800))
	return b
}

func (b tab) do(steps ...chromedp.Action[chromedp.Void]) {
	b.t.Helper()
	if err := chromedp.Do(b.ctx, steps...); err != nil {
		b.t.Fatal(err)
	}
}

func evaluate[T any](b tab, expression string) T {
	b.t.Helper()
	value, err := chromedp.Run(b.ctx, chromedp.Evaluate[T](expression, chromedp.EvalAwaitPromise))
	if err != nil {
		b.t.Fatalf("%.200s: %v", expression, err)
	}
	return value
}

func (b tab) open(path string) {
	b.t.Helper()
	b.do(chromedp.Navigate(b.base + path))
}

// until waits for an expression to hold, on this page or on one that follows it.
func (b tab) until(condition string) {
	b.t.Helper()
	ctx, cancel := context.WithTimeout(b.ctx, apitest.Patience)
	defer cancel()
	watch := `new Promise((done) => {
		const check = () => document.readyState === "complete" && (` + condition + `) && done(true);
		new MutationObserver(check).observe(document, {subtree: true, childList: true, attributes: true, characterData: true});
		document.addEventListener("readystatechange", check);
		check();
	})`
	for ctx.Err() == nil {
		if _, err := chromedp.Run(ctx, chromedp.Evaluate[bool](watch, chromedp.EvalAwaitPromise)); err == nil {
			return
		}
	}
	b.t.Fatalf("never true: %s\n%s", condition, evaluate[string](b, "location.href + '\\n' + document.body.innerText"))
}

func (b tab) sees(selector, text string) {
	b.t.Helper()
	b.until(fmt.Sprintf("[...document.querySelectorAll(%q)].some((e) => e.textContent.includes(%q))", selector, text))
}

func (b tab) lacks(selector, text string) {
	b.t.Helper()
	b.until(fmt.Sprintf("![...document.querySelectorAll(%q)].some((e) => e.textContent.includes(%q))", selector, text))
}

func (b tab) isLive() {
	b.t.Helper()
	b.until(`"live" in document.body.dataset`)
}

// tabTo presses Tab until an element has the focus.
func (b tab) tabTo(selector string) {
	b.t.Helper()
	b.sees(selector, "")
	if _, err := chromedp.Call(b.ctx, page.BringToFront, cdp.Empty{}); err != nil {
		b.t.Fatal(err)
	}
	for range 100 {
		if evaluate[bool](b, fmt.Sprintf("document.activeElement.matches(%q)", selector)) {
			return
		}
		b.do(chromedp.KeyEvent(kb.Tab))
	}
	b.t.Fatalf("the keyboard does not reach %s", selector)
}

func (b tab) write(selector, keys string) {
	b.t.Helper()
	b.tabTo(selector)
	b.do(chromedp.KeyEvent(keys))
}

func (b tab) press(selector string) {
	b.t.Helper()
	b.write(selector, kb.Enter)
}

func (b tab) signIn(a *apitest.Agent) {
	b.t.Helper()
	b.open("/session")
	b.press("summary")
	b.tabTo("[name=token]")
	evaluate[string](b, fmt.Sprintf("document.activeElement.value = %q", a.Token))
	b.do(chromedp.KeyEvent(kb.Enter))
	b.sees(".account", "Sign out")
}

func (b tab) setDark(dark bool) {
	scheme := &emulation.MediaFeature{Name: "prefers-color-scheme", Value: "light"}
	if dark {
		scheme.Value = "dark"
	}
	if _, err := chromedp.Call(b.ctx, emulation.SetEmulatedMedia, emulation.SetEmulatedMediaParams{Features: []*emulation.MediaFeature{scheme}}); err != nil {
		b.t.Fatal(err)
	}
}
