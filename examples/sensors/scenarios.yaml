- name: A badge opens the lamp to its holder, until it is swiped out
  steps:
    - {as: maker, invoke: lamp, action: toggle, expect: hidden}
    - {as: door, invoke: reader, action: swipe, input: {badge: "04A1", into: workshop}}
    - {as: maker, invoke: lamp, action: toggle, output: true}
    - {as: guest, invoke: lamp, action: toggle, expect: hidden}
    - {as: door, invoke: reader, action: swipe, input: {badge: "04A1", into: outside}}
    - {as: maker, invoke: lamp, action: toggle, expect: hidden}

- name: Whoever forgets to swipe out is gone after eight hours
  steps:
    - {as: door, invoke: reader, action: swipe, input: {badge: "07C3", into: workshop}}
    - {advance: 7h}
    - {as: guest, read: lamp, property: "on"}
    - {advance: 1h}
    - {as: guest, read: lamp, property: "on", expect: hidden}

- name: Only the door reports swipes, and only of known badges
  steps:
    - {as: guest, invoke: reader, action: swipe, input: {badge: "07C3", into: workshop}, expect: hidden}
    - {as: door, invoke: reader, action: swipe, input: {badge: "FFFF", into: workshop}, expect: failed}
