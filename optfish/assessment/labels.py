"""How each estimate is named on screen."""

LABELS = {
    "k": "K",
    "msy": "MSY",
    "b_msy": "Bmsy",
    "f_msy": "Fmsy",
    "e_msy": "Emsy",
    "b_over_bmsy": "B/Bmsy",
    "f_over_fmsy": "F/Fmsy",
}
