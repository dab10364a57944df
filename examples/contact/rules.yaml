conditions:
  "LabMember":
    kind: role
    when: |-
      ask("CSAILDirectory", "isMember", agent) == true
  "Present":
    kind: state
    when: |-
      property("PresenceInfo", "values")["presence_office"] == true
  "Receiving":
    kind: state
    when: |-
      property("PresenceInfo", "values")["presence_office"] == true && property("Clock", "values")["InBlock_WorkingHours"] == true
policies:
  "phone":
    effect: deny
    artifacts: ["InteractiveContactInfo"]
    modes: [read, append, write]
    when: |-
      !(state("Receiving") || state("Present") && role("LabMember"))
  "directions":
    effect: deny
    artifacts: ["WalkingDirectionsInfo"]
    modes: [read, append, write]
    when: |-
      !(state("Receiving") || state("Present") && role("LabMember"))
  "whereabouts":
    effect: deny
    artifacts: ["PresenceInfo"]
    modes: [read, append, write]
    when: |-
      !(role("LabMember"))
