"""The colours of all pictures, from Okabe and Ito's palette, which stays distinct under colour blindness."""

BLUE, ORANGE, GREEN, VERMILION = "#0072b2", "#e69f00", "#009e73", "#d55e00"
INK, DARK_GREY, GREY, PALE_GREY, PALE_BLUE = "#1f2328", "#57606a", "#8c939b", "#e6e9ec", "#c4dff0"
PALETTE = BLUE, ORANGE, GREEN, "#cc79a7", VERMILION, "#56b4e9", INK, GREY
