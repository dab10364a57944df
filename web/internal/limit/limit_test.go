package limit

import (
	"net/netip"
	"sync"
	"sync/atomic"
	"testing"
	"time"
)

func TestRequestsAtOnceGetNoMoreThanTheBurst(t *testing.T) {
	rate := NewRate[string](100)
	rate.Take("ana", 0)
	var taken atomic.Int64
	var clients sync.WaitGroup
	for range 8 {
		clients.Go(func() {
			for range 500 {
				if rate.Take("ana", 0) == 0 {
					taken.Add(1)
				}
			}
		})
	}
	clients.Wait()
	if taken.Load() != 999 {
		t.Errorf("%d more requests were taken", taken.Load())
	}
	if wait := rate.Take("ana", 0); wait != 10*time.Millisecond || rate.Take("ana", wait) != 0 {
		t.Errorf("the next request was to wait %s", wait)
	}
}

func TestACrowdNeitherWipesOutADebtNorSharesIt(t *testing.T) {
	rate := NewRate[int](1)
	for rate.Take(-1, 0) == 0 {
		continue
	}
	for key := range 20 * sets * ways {
		if rate.Take(key, 0) != 0 {
			t.Fatalf("the first request of %d was refused", key)
		}
	}
	if rate.Take(-1, 0) == 0 {
		t.Error("the debt has been forgotten")
	}
}

func TestACountForgetsWhoHoldsNothing(t *testing.T) {
	var count Count[string]
	if count.Add("ana") != 1 || count.Add("ana") != 2 || count.Add("ben") != 1 {
		t.Fatal("it miscounts")
	}
	count.Done("ben")
	if count.Total() != 2 || len(count.held) != 1 {
		t.Errorf("it holds %v", count.held)
	}
}

var proxies = Proxies{netip.MustParsePrefix("10.0.0.0/8")}

func TestTheClientIsTheLastAddressThatIsNoProxys(t *testing.T) {
	for _, c := range []struct {
		peer  string
		lines []string
		want  string
	}{
		{"192.0.2.1:80", []string{"192.0.2.2"}, "192.0.2.1"},
		{"10.0.0.1:80", nil, "10.0.0.1"},
		{"[::ffff:10.0.0.1]:80", []string{"192.0.2.2:99"}, "192.0.2.2"},
		{"10.0.0.1:80", []string{"192.0.2.3, 192.0.2.2 ,10.0.0.2"}, "192.0.2.2"},
		{"10.0.0.1:80", []string{"192.0.2.3", "[2001:db8::1]:5", "10.0.0.2"}, "2001:db8::1"},
		{"10.0.0.1:80", []string{"192.0.2.3, unknown"}, "10.0.0.1"},
		{"10.0.0.1:80", []string{"192.0.2.3,"}, "10.0.0.1"},
	} {
		if got := proxies.Client(ParseAddress(c.peer), c.lines); got.String() != c.want {
			t.Errorf("%s with %q is %s, not %s", c.peer, c.lines, got, c.want)
		}
	}
}

func FuzzAClientCannotChooseItsAddress(f *testing.F) {
	f.Add("10.0.0.2, ,[::1]:80")
	peer, client := ParseAddress("10.0.0.1"), ParseAddress("192.0.2.1")
	f.Fuzz(func(t *testing.T, claimed string) {
		if !proxies.Client(peer, []string{claimed}).IsValid() || proxies.Client(peer, []string{claimed + ", " + client.String()}) != client {
			t.Errorf("%q was believed", claimed)
		}
	})
}
