can_do(_, tasks ? rd(announcement(_)), _).
can_do(_, tasks ? rdp(announcement(_)), _).

% To bid is to wait for the answer: in(bid(Task, Me, Price, Answer)). A tuple is handed
% over only if a clause admits the action with that very tuple, so each answer has one.
can_do(init, tasks ? in(bid(Task, Me, _, awarded)), awarded(Task)) :- agent_id(Me).
can_do(init, tasks ? in(bid(_, Me, _, 'not-awarded')), init) :- agent_id(Me).

can_do(awarded(Task), tasks ? out(result(Task, _)), init).
