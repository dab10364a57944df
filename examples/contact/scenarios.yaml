- name: After hours, with Bob in his office, a member learns everything
  steps:
    - {as: alice, read: NonInteractiveContactInfo, property: values, output: {email: bob@example.org}}
    - {as: alice, read: InteractiveContactInfo, property: values}
    - {as: alice, read: PresenceInfo, property: values}
    - {as: carol, read: NonInteractiveContactInfo, property: values}
    - {as: carol, read: InteractiveContactInfo, property: values, expect: refused}

- name: The answers change with the attributes
  steps:
    - {write: Clock, property: values, value: {InBlock_WorkingHours: true}}
    - {as: carol, read: WalkingDirectionsInfo, property: values}
    - {as: bob, write: PresenceInfo, property: values, value: {presence_office: false}}
    - {as: alice, read: InteractiveContactInfo, property: values, expect: refused}
    - {write: CSAILDirectory, property: members, value: []}
    - {as: alice, read: PresenceInfo, property: values, expect: refused}
    - {as: alice, read: NonInteractiveContactInfo, property: values}
