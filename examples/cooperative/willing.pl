% What s1 and s4 need for the joint options of Example 6.1.
c_intent(_, buy, part(_, _, _)).
