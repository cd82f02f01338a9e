"""Case A of Aidoun, Ouzzane and Bendaoud (2011), Table 6, made smaller and lighter.

They claim 20 % in size and mass from smaller tubes in more circuits, at the same fin pitch. Here
the fins may also close up to 4 mm. `coilworks example compact_co2_cooler` shows the whole problem.
"""

import coilworks as cw

best = cw.optimize("compact_co2_cooler")
print(best, end="\n\n")

(volume,) = (each for each in best.constraints if each.key == "volume")
for measure in (best.objective, volume):
    print(f"Saving in {measure.key}: {1 - measure.value / measure.start:.1%}")
print("Warnings of case A:", best.start_rating.warnings or "none")
print("Warnings of the new design:", best.warnings or "none")
