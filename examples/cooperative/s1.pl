% Sells to anyone alone, and shares only in large lots. A c_ rule is given the supplier's own slice.
i_intent(_, buy, part(_, _, _)).
c_intent(_, buy, part(_, _, Quantity)) :- Quantity > 1000.

% The server does the slicing, and never goes beyond the stock.
i_empowered(_, buy, part(_, _, _)).
c_empowered(_, buy, part(_, _, _)).
