# A badge reader at a door. Its hardware reports each swipe, and the reader says who is now on which side.

SIDE = {"type": "string", "enum": ["workshop", "outside"]}

def init(ctx):
    ctx.state.holders = ctx.input[0]

def swipe(ctx):
    holder = ctx.state.holders.get(ctx.input["badge"])
    if holder == None:
        fail("this badge is not known")
    ctx.emit("passed", {"holder": holder, "into": ctx.input["into"]})

kind("BadgeReader", "http://example.org/BadgeReader", params = {"type": "array", "items": {"type": "object"}, "minItems": 1}, init = init)

private("holders", initial = {})

action("swipe", swipe, input = {"type": "object", "properties": {"badge": {"type": "string"}, "into": SIDE}, "required": ["badge", "into"]})

event("passed", {"type": "object", "properties": {"holder": {"type": "string"}, "into": SIDE}})
