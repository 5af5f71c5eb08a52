# The leaderboard's ranked sources, with a line for each family.
repeats: 1
sources:
  - [kodim19, butterfly, urban, pebbles, sandiego]
  - [chickens, escalator, highway]
  - [gulfport, aviris_patch, olinda, modis_lst]
  - [rat_cine, icbm152, fmri, eeg]
  - [nyc_taxi, pems08, chicago_taxi]
  - [geant, seattle_rtt]
  - [pacific_sst, height500, era_wind, ett, air_quality]
  - [dorrit, kinetic, il2, serology]
  - [seismic3d, vinyl, plate]
  - [drug_synergy, tycho, umls]
# For the experiment `robust`: the first two of each family.
robust:
  - [kodim19, butterfly, chickens, escalator, gulfport, aviris_patch, rat_cine, icbm152, nyc_taxi, pems08]
  - [geant, seattle_rtt, pacific_sst, height500, dorrit, kinetic, seismic3d, vinyl, drug_synergy, tycho]
