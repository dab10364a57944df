package device

import (
	"cmp"
	"errors"
	"fmt"
	"mime"
	"net/http"
	"net/url"
	"strings"

	"github.com/askr-mas/askr/internal/egress"
	"github.com/askr-mas/askr/internal/fault"
)

// route says how one operation reaches the device.
type route struct {
	// field points to the form in the TD.
	field  string
	origin origin
	// template gives the path and query, or the percent-encoded topic.
	template  template
	variables []variable
	// keys are the template's variables that hold a credential.
	keys        map[string]string
	contentType string
	// sendsText and receivesText are false for JSON.
	sendsText, receivesText bool
	answers, wantsString    bool

	method, query string
	header        http.Header
	sse           bool

	login  login
	qos    byte
	retain bool
}

// newRoute's errors complete a sentence about the form.
func newRoute(base string, form node, op operation, placements []placement) (*route, error) {
	href := form.text("href")
	if len(base)+len(href) > egress.MaxURLBytes {
		return nil, fmt.Errorf("has an address of more than %d bytes", egress.MaxURLBytes)
	}
	address := resolve(base, href)
	o, err := address.origin()
	if err != nil {
		return nil, err
	}
	r := &route{origin: o, keys: map[string]string{}, contentType: cmp.Or(form.text("contentType"), "application/json")}
	for _, p := range placements {
		if p.in == "uri" {
			r.keys[p.name] = p.value
		}
	}
	var sendable, receivable bool
	r.sendsText, sendable = classify(r.contentType)
	r.receivesText, receivable = classify(cmp.Or(form.child("response").text("contentType"), r.contentType))
	if op.sends() && !sendable || op != opWrite && !receivable {
		return nil, errors.New("has a content type that is neither JSON nor text")
	}
	if o.isMQTT() {
		return r, r.bindMQTT(address, form, op)
	}
	return r, r.bindHTTP(address, form, op)
}

func classify(contentType string) (isText, ok bool) {
	media, _, err := mime.ParseMediaType(contentType)
	switch {
	case err != nil:
		return false, false
	case strings.HasSuffix(media, "/json"), strings.HasSuffix(media, "+json"), media == "text/event-stream":
		return false, true
	}
	isText = strings.HasPrefix(media, "text/")
	return isText, isText
}

var defaultMethods = map[operation]string{opWrite: http.MethodPut, opInvoke: http.MethodPost}

func (r *route) bindHTTP(address reference, form node, op operation) (err error) {
	subprotocol := form.text("subprotocol")
	r.sse = op.follows() && (subprotocol == "sse" || strings.HasPrefix(r.contentType, "text/event-stream"))
	if op.follows() && !r.sse && subprotocol != "" && !strings.EqualFold(subprotocol, "longpoll") {
		return fmt.Errorf("has the subprotocol %.40q, which is neither longpoll nor sse", subprotocol)
	}
	r.method = strings.ToUpper(form.text("htv:methodName"))
	// A form for reading and writing can name the method of only one of them.
	shared := len(form.texts("op")) != 1
	if r.method == "" || shared && (op == opRead && r.method != http.MethodGet || op == opWrite && r.method == http.MethodGet) {
		r.method = cmp.Or(defaultMethods[op], http.MethodGet)
	}
	if !headerName.MatchString(r.method) {
		return errors.New("has a malformed method")
	}
	r.header = fixedHeaders(form)
	if r.sse {
		r.header.Set("Accept", "text/event-stream")
	} else if r.header.Get("Accept") == "" {
		r.header.Set("Accept", cmp.Or(form.child("response").text("contentType"), r.contentType))
	}
	r.template, err = parseTemplate(address.path + address.rest)
	return err
}

func (r *route) bindMQTT(address reference, form node, op operation) (err error) {
	packet := strings.ToLower(cmp.Or(form.text("mqv:controlPacket"), form.text("mqv:controlPacketValue")))
	if form["op"] == nil && (op.sends() && strings.HasSuffix(packet, "subscribe") || !op.sends() && strings.HasSuffix(packet, "publish")) {
		return errors.New("has a control packet that does not suit the operation")
	}
	topic := form.text("mqv:topic")
	if !op.sends() {
		topic = cmp.Or(form.text("mqv:filter"), topic)
	}
	topic = strings.ReplaceAll(topic, "%", "%25")
	if topic == "" {
		topic = strings.TrimPrefix(address.path, "/")
		if address.rest == "#" {
			topic += "#"
		}
	}
	// Escaped, these two do not end the template's path.
	if r.template, err = parseTemplate(strings.NewReplacer("#", "%23", "?", "%3F").Replace(topic)); err != nil {
		return err
	}
	sample := map[string]string{}
	for _, name := range r.template.names() {
		sample[name] = "x"
	}
	if topic, err = r.topicWith(sample); err != nil || !validFilter(topic) || op.sends() && strings.ContainsAny(topic, "+#") {
		return errors.New("has no valid topic for the operation")
	}
	// Unless the form says otherwise, the broker confirms a publication, so that a refusal is noticed.
	r.qos, r.retain = 1, form.flag("mqv:retain") || form.text("mqv:retain") == "true"
	switch qos := strings.TrimPrefix(fmt.Sprint(form["mqv:qos"]), "quality:"); qos {
	case "0", "2":
		r.qos = qos[0] - '0'
	}
	return nil
}

// needs reports whether the route cannot do without a value for the variable.
func (r *route) needs(name string) bool {
	_, isKey := r.keys[name]
	return !isKey && (r.template.requires(name) || r.origin.isMQTT() && r.template.uses(name))
}

// checkVariables refuses a form that needs a value which nobody can give.
func (r *route) checkVariables(op operation, declared func(string) node) error {
	for _, name := range r.template.names() {
		switch {
		case !r.needs(name):
		case op.follows():
			return fmt.Errorf("cannot be followed without a value for %.40q", name)
		case declared(name) == nil:
			return fmt.Errorf("needs %.40q, which is not among the uriVariables", name)
		}
	}
	return nil
}

// url returns the address of an HTTP request.
func (r *route) url(given url.Values) (string, error) {
	values, err := r.values(given)
	if err != nil {
		return "", err
	}
	rest, err := r.template.expand(values)
	if err != nil {
		return "", err
	}
	rest, _, _ = strings.Cut(rest, "#")
	// The slash ends the authority, whatever follows.
	address := r.origin.String() + "/" + strings.TrimPrefix(rest, "/")
	if r.query != "" && strings.Contains(rest, "?") {
		address += "&" + r.query
	} else if r.query != "" {
		address += "?" + r.query
	}
	if len(address) > egress.MaxURLBytes {
		return "", fault.New(fault.Invalid, "the variables are too long")
	}
	return address, nil
}

// topic returns the MQTT topic or filter.
func (r *route) topic(given url.Values) (string, error) {
	values, err := r.values(given)
	if err != nil {
		return "", err
	}
	for name := range given {
		if value := values[name]; strings.ContainsAny(value, "/+#") || strings.HasPrefix(value, "$") {
			return "", invalid(name, "the value must not hold /, + or #, nor begin with $")
		}
	}
	topic, err := r.topicWith(values)
	if err == nil && !validFilter(topic) {
		err = fault.New(fault.Invalid, "the variables are too long, or hold a character that MQTT forbids")
	}
	return topic, err
}

func (r *route) topicWith(values map[string]string) (string, error) {
	escaped, err := r.template.expand(values)
	if err != nil {
		return "", err
	}
	return url.PathUnescape(escaped)
}
