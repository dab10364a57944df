# A scene switches several lamps with its caller's rights. If one is refused, the others are switched back.

LAMPS = {"type": "array", "items": {"type": "string"}, "maxItems": 50}

def init(ctx):
    ctx.state.lamps = ctx.input

def switch_lamps(ctx):
    switched = []
    for lamp in ctx.state.lamps:
        ctx.invoke(lamp, "toggle")
        switched.append(lamp)
        ctx.keep(switched)

def switch_back(ctx):
    for lamp in ctx.kept:
        ctx.invoke(lamp, "toggle")

def record(ctx):
    ctx.emit("played", {"by": ctx.agent, "at": ctx.now})
    return len(ctx.kept)

kind("Scene", "http://example.org/Scene", params = LAMPS | {"minItems": 1}, init = init, description = "Switches the lamps whose IRIs are its initParams.")

property("lamps", LAMPS, initial = [])

action("play", record, before = switch_lamps, undo = switch_back, output = {"type": "integer"}, description = "Toggles each lamp, and says how many there were.")

event("played", {"type": "object", "properties": {"at": {"type": "string", "format": "date-time"}}})
