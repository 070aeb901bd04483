\ Which warehouses to open, and how to supply three regions from them.
\ Costs are in thousands a year, and amounts in thousands of pallets.
Minimize
 cost: 300 open_Leeds + 220 open_Derby + 260 open_Bristol + 380 open_Luton
   + 2 Leeds_north + 5 Leeds_west + 7 Leeds_south
   + 4 Derby_north + 4 Derby_west + 5 Derby_south
   + 7 Bristol_north + 2 Bristol_west + 4 Bristol_south
   + 6 Luton_north + 4 Luton_west + 2 Luton_south
   + 14 hired_north + 14 hired_west + 14 hired_south
Subject To
 north: Leeds_north + Derby_north + Bristol_north + Luton_north + hired_north >= 40
 west: Leeds_west + Derby_west + Bristol_west + Luton_west + hired_west >= 30
 south: Leeds_south + Derby_south + Bristol_south + Luton_south + hired_south >= 50
 room_Leeds: Leeds_north + Leeds_west + Leeds_south - 90 open_Leeds <= 0
 room_Derby: Derby_north + Derby_west + Derby_south - 70 open_Derby <= 0
 room_Bristol: Bristol_north + Bristol_west + Bristol_south - 70 open_Bristol <= 0
 room_Luton: Luton_north + Luton_west + Luton_south - 130 open_Luton <= 0
Binary
 open_Leeds open_Derby open_Bristol open_Luton
End
