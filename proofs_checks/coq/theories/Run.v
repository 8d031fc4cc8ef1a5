(* The translated code, extracted to OCaml, so that it can be run against both engines. *)
From Coq Require Import Extraction ExtrOcamlBasic ExtrOcamlNatInt.
From MinStorey Require Import Constants.

Extract Inlined Constant addn => "(+)".
Extraction "extracted.ml" run_oracle run_bh run_by run_bky run_storey run_interval_storey
  run_adaptive_storey run_ms run_ims run_rejected py_threshold py_adjust py_conformal_pvalues
  constant_c constant_d floored_mean py_values_of_c py_values_of_d py_mean py_least_factor.
