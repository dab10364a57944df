% The arguments are the event, the client, the act, the level, the day on which the level began, and today.

% Joining gives the lowest level, and larger purchases give higher ones. A recorded amount may be text,
% and comparing that would leave the whole status unknown.
sla_init(_, _, join, l3, _, _).
sla_init(_, _, buy, l2, _, _).
sla_init(Event, _, buy, l1, _, _) :- amount(Event, Amount), number(Amount), Amount >= 100.
sla_init(Event, _, buy, l0, _, _) :- amount(Event, Amount), number(Amount), Amount >= 200.

% Failing to pay ends all that was earned, and leaving ends everything.
sla_term(_, _, default, Level, _, _) :- Level > l3.
sla_term(_, _, leave, _, _, _).
