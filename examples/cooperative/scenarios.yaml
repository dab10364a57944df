# An option gives each supplier's quantity. Ana has l0, and Bo only l3.
- name: Each of the four serves 50 green widgets alone
  steps:
    - clock: 2008-07-01T09:00:00Z
    - {as: ana, status: printed/coop, levels: [l0, l1, l2, l3]}
    - as: ana
      options: printed/coop
      action: buy
      resource: part(widget, green, 50)
      offered: [{s1: 50}, {s2: 50}, {s3: 50}, {s4: 50}]
    - {as: bo, options: printed/coop, action: buy, resource: "part(widget, green, 50)", offered: [{s1: 50}, {s4: 50}]}

- name: As printed, only s3 serves 250
  steps:
    - clock: 2008-07-01T09:00:00Z
    - {as: ana, options: printed/coop, action: buy, resource: "part(widget, green, 250)", offered: [{s3: 250}]}

- name: With s1 and s4 willing, 250 are served in the paper's three ways
  steps:
    - clock: 2008-07-01T09:00:00Z
    - as: ana
      options: willing/coop
      action: buy
      resource: part(widget, green, 250)
      offered: [{s3: 250}, {s1: 200, s4: 50}, {s4: 150, s1: 100}]
    # l3 is denied any slice above 150.
    - {as: bo, options: willing/coop, action: buy, resource: "part(widget, green, 250)", offered: [{s4: 150, s1: 100}]}

- name: A commit draws on each supplier once, and another's option lapses
  steps:
    - {as: ana, options: willing/coop, action: buy, resource: "part(widget, green, 250)"}
    - {as: bo, options: willing/coop, action: buy, resource: "part(widget, green, 250)"}
    - {as: bo, commit: willing/coop, option: {s3: 250}, offeredTo: ana, expect: refused}
    - {as: ana, commit: willing/coop, option: {s1: 200, s4: 50}}
    - {as: ana, commit: willing/coop, option: {s1: 200, s4: 50}}
    - {as: bo, commit: willing/coop, option: {s4: 150, s1: 100}, expect: conflict}
    - {read: willing/s1, property: stock, output: ["stock(widget,green,0)"]}
    - {read: willing/s4, property: stock, output: ["stock(widget,green,100)"]}

- name: A status is earned and lost, and the lounge with it
  steps:
    - {as: cy, options: willing/coop, action: buy, resource: "part(widget, green, 200)", offered: []}
    - {as: cy, invoke: willing/desk, action: inc}
    - {as: cy, status: willing/coop, levels: l3}
    - {as: cy, invoke: lamp, action: toggle, expect: refused}
    - {as: cy, options: willing/coop, action: buy, resource: "part(widget, green, 200)"}
    - {as: cy, commit: willing/coop, option: {s1: 200}}
    - {as: cy, status: willing/coop, levels: [l0, l1, l2, l3]}
    - {as: cy, invoke: lamp, action: toggle}
    - {as: cy, options: willing/coop, action: buy, resource: "part(widget, green, 500)", offered: [{s3: 500}]}
    - {as: clerk, invoke: willing/coop, action: record, input: {agent: "${cy}", act: default}}
    - {as: cy, status: willing/coop, levels: l3}
    - {as: cy, invoke: lamp, action: toggle, expect: refused}
    - {as: cy, commit: willing/coop, option: {s3: 500}, expect: conflict}

- name: An event counts from its day on
  steps:
    - clock: 2008-07-01T09:00:00Z
    - {as: clerk, invoke: willing/coop, action: record, input: {agent: "${ana}", act: leave, happens: 20080702}}
    - {as: ana, invoke: lamp, action: toggle}
    - advance: 15h
    - {as: ana, invoke: lamp, action: toggle, expect: refused}
    - {as: ana, status: willing/coop, levels: []}

- name: Nobody writes their own history, or reads another's
  steps:
    - {as: bo, invoke: willing/coop, action: record, input: {agent: "${bo}", act: buy, amount: 1000}, expect: refused}
    - {as: clerk, invoke: willing/coop, action: record, input: {agent: "${clerk}", act: join}, expect: refused}
    - {as: bo, invoke: willing/coop, action: history, input: {agent: "${ana}"}, expect: refused}
