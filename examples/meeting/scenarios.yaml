# The clock starts on Monday 7 January 2030, at 09:00 UTC.
- name: A colleague books two days ahead, and a stranger never
  steps:
    - as: stranger
      invoke: work
      action: schedule
      input: &next-week {title: Review, room: office, start: "2030-01-14T10:00:00Z", end: "2030-01-14T11:00:00Z"}
      expect: refused
      stage: coarse
    - {as: alice, invoke: work, action: schedule, input: *next-week, output: 1}
    - {as: alice, invoke: work, action: schedule, input: *next-week, expect: failed}
    - {as: alice, through: assistant, invoke: teaching, action: schedule, input: *next-week, expect: hidden}
    - clock: 2030-01-13T09:00:00Z
    - {as: alice, invoke: teaching, action: schedule, input: *next-week, expect: refused, stage: fine}

- name: Alice's calendar books both of Bob's for her
  steps:
    - as: alice
      invoke: alice-calendar
      action: schedule
      input:
        title: Review
        room: office
        start: "2030-01-14T10:00:00Z"
        end: "2030-01-14T11:00:00Z"
        with: [/workspaces/bob/artifacts/work, /workspaces/bob/artifacts/teaching]
    - {as: alice, invoke: teaching, action: isFree, input: {start: "2030-01-14T10:30:00Z", end: "2030-01-14T12:00:00Z"}, output: false}
    - {as: alice, invoke: alice-calendar, action: cancel, input: 1}
    - {as: bob, read: teaching, property: meetings, output: []}

- name: Bob's mail and meetings are his own
  steps:
    - {as: alice, list: bob, listing: [teaching, work]}
    - {as: alice, read: mail, property: values, expect: hidden}
    - {as: alice, read: work, property: meetings, expect: refused}
