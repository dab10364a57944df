# Run these with `askr test .`
- name: The lab's lamp exists for an employee while she is in the lab
  steps:
    - {as: employee, read: lab308/lamp, expect: hidden}
    - {as: location-sensor, publish: PersonLocated, subject: employee, type: "http://example.org/campus#LocatedAt", object: "http://example.org/campus#lab308"}
    - {as: employee, list: lab308, listing: [lamp]}
    - {as: employee, invoke: lab308/lamp, action: toggle, output: true}
    - advance: 5m
    - {as: employee, invoke: lab308/lamp, action: toggle, expect: hidden}

- name: Being there is not enough for a visitor
  steps:
    - {as: location-sensor, publish: PersonLocated, subject: visitor, type: "http://example.org/campus#LocatedAt", object: "http://example.org/campus#lab308"}
    - {as: visitor, read: lab308/lamp, expect: hidden}
    - {as: visitor, invoke: corridor-lamp, action: toggle, expect: refused, stage: coarse}
