% Alone, a supplier needs a permission; jointly, only that there is no denial.
i_authorized(Level, Action, Resource) :- pla(Level, Action, Resource).
c_authorized(Level, Action, Resource) :- not dla(Level, Action, Resource).

pla(_, buy, part(widget, _, _)).
dla(l3, buy, part(_, _, Quantity)) :- Quantity > 150.
