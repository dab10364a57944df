% Sells green widgets alone to the levels above l2, and red ones jointly.
i_intent(Level, buy, part(widget, green, Quantity)) :- Quantity =< 1000, Level > l2.
c_intent(_, buy, part(widget, red, Quantity)) :- Quantity >= 50.

% Alone it trades only from June to September.
i_empowered(_, buy, part(_, _, Quantity)) :-
    Quantity =< 500,
    current_time(Today), month(Today, Month), Month >= 6, Month =< 9.
% The paper has it subcontract these orders to an outsider, which this example leaves out.
c_empowered(_, buy, part(_, _, Quantity)) :- Quantity >= 500.
