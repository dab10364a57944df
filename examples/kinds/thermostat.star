# A thermostat that heats a room towards a target, and saves energy at night.

SAREF = "https://saref.etsi.org/core/"
CELSIUS = {"type": "number", "unit": "Cel", "minimum": -40, "maximum": 60}
NIGHT_LIMIT = 19

def report(ctx):
    ctx.state.temperature = ctx.input

def set_target(ctx):
    ctx.state.target = ctx.input

def save_at_night(ctx):
    if (ctx.now.hour >= 22 or ctx.now.hour < 6) and ctx.input > NIGHT_LIMIT:
        fail("from 22:00 to 06:00 UTC the target is at most %d degrees" % NIGHT_LIMIT)

def regulate(ctx):
    # Half a degree either way spares the boiler from switching at every reading.
    margin = 0.5 if ctx.state.heating else -0.5
    heating = ctx.state.temperature < ctx.state.target + margin
    if heating != ctx.state.heating:
        ctx.state.heating = heating
        ctx.emit("switched", heating)

kind("Thermostat", "http://example.org/Thermostat", types = [SAREF + "HVAC"], description = "Keeps a room at a temperature.")

property("temperature", CELSIUS, initial = 20, types = [SAREF + "Temperature"])
property("target", CELSIUS, initial = 19)
property("heating", {"type": "boolean"}, initial = False)

action("report", report, input = CELSIUS, idempotent = True, description = "Takes a sensor's reading.")
action(
    "setTarget",
    set_target,
    input = CELSIUS | {"minimum": 5, "maximum": 28},
    check = save_at_night,
    idempotent = True,
    types = [SAREF + "SetLevelCommand"],
)

event("switched", {"type": "boolean"}, description = "The heating went on or off.")
timer("regulate", regulate, every = 30 * time.second)
