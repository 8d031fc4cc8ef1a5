(* Every result, for all m and n, about the code in reference/. Settings.v defines the FDR.

   run_f is the translation of procedures.f, and py_f that of any other function f. There are s
   true nulls among m tests. Numbers of theorems are those of Gao and Roquain. Each proof here only
   assembles lemmas, and can be skipped. *)
From MinStorey Require Export Control.
Set Implicit Arguments. Unset Strict Implicit. Unset Printing Implicit Defensive.
Local Open Scope ring_scope.

Section Results.
Variables (R : realFieldType) (T : tests) (n : nat) (alpha : R).
Hypothesis alpha_ge0 : 0 <= alpha.
Local Notation F := (field_arithmetic R).
Local Notation m := ((m T)%:R : R).
Local Notation s := (s T).
Local Notation step k := (k%:R / n.+1%:R : R).
Variables (Conf : conformal R T n) (Ind : independent R T) (Dep : dependent R T)
  (Cont : sliced R T).

(* The bound of Theorem 3.1, in both settings, for the step-up with the estimate est. *)
Definition bounded (est : seq R -> R) (kappa : R) :=
  let run p := run_oracle F p alpha (est p) kappa in
  FDR_conformal Conf run <= alpha / m *
    (\sum_i over_scores Conf (fun x y => (est (p_tilde x y i))^-1)) /\
  FDR_independent Ind run <= alpha / m *
    (\sum_i over_values Ind (fun p => (est (map (zeroed i p) (listing T)))^-1)).

(* Theorem 3.1 (i). The bound holds for a positive estimate that rises with each p-value. *)
Theorem general_bound_monotone est : (forall p, pvalues p -> 0 < est p) ->
  (forall p q, pvalues p -> pvalues q -> all2 >=%R p q -> est q <= est p) -> bounded est 1.
Proof. by move=> est0 h; apply: general_bound => // p q hp hq /lowers_ge; apply: h. Qed.

(* Theorem 3.1 (ii). Under a cap, it holds for one that ignores the p-values up to the cap. *)
Theorem general_bound_capped est kappa : 0 <= kappa -> (forall p, pvalues p -> 0 < est p) ->
  (forall p q, pvalues p -> pvalues q -> lowers kappa p q -> est q = est p) -> bounded est kappa.
Proof. by move=> k0 est0 h; apply: general_bound => // p q hp hq /h->. Qed.

(* `oracle` has an FDR of at most alpha * s / (m * pi0), in both settings, also with ties. *)
Theorem oracle_controls (pi0 kappa : R) : 0 < pi0 -> 0 <= kappa ->
  let run p := run_oracle F p alpha pi0 kappa in
  FDR_conformal Conf run <= alpha * (s%:R / (m * pi0)) /\
    FDR_independent Ind run <= alpha * (s%:R / (m * pi0)).
Proof. exact: oracle_bound. Qed.

(* `bh` has an FDR of at most alpha * s / m, in both settings, also with ties. *)
Theorem bh_controls : let run p := run_bh F p alpha in
  FDR_conformal Conf run <= alpha * (s%:R / m) /\ FDR_independent Ind run <= alpha * (s%:R / m).
Proof. by rewrite -[m]mulr1; apply: oracle_bound. Qed.

(* So has `by`, under any dependence. *)
Theorem by_controls : FDR_dependent Dep (fun p => run_by F p alpha) <= alpha * (s%:R / m).
Proof. exact: by_bound. Qed.

(* `bky` controls the FDR under independence. *)
Theorem bky_controls : FDR_independent Ind (fun p => run_bky F p alpha) <= alpha.
Proof. exact: bky_bound. Qed.

(* Corollary 3.2. `storey` controls it under independence; and for conformal p-values, also with
   ties, if lambda is a multiple of 1 / (n + 1). *)
Theorem storey_independent (lam : R) : 0 <= lam < 1 ->
  FDR_independent Ind (fun p => run_storey F p alpha lam false) <= alpha.
Proof. exact: storey_bound. Qed.

Theorem storey_conformal k : (k <= n)%N ->
  FDR_conformal Conf (fun p => run_storey F p alpha (step k) true) <= alpha.
Proof. exact: storey_bound_conformal. Qed.

(* Corollary 3.3. `interval_storey` controls it if each null is in [lam, mu] as often as a uniform
   is; and for conformal p-values without ties. *)
Theorem interval_storey_independent (kappa lam mu : R) : 0 <= kappa <= lam -> lam < mu ->
  (forall i, mu - lam <= mean (@mass _ _ Ind (inl i)) (fun u => (lam <= value (inl i) u <=
    mu)%R%:R)) ->
  FDR_independent Ind (fun p => run_interval_storey F p alpha lam mu kappa) <= alpha.
Proof. exact: interval_bound. Qed.

Theorem interval_storey_conformal (kappa : R) k l : untied Conf -> 0 <= kappa <= step k ->
  (k < l <= n.+1)%N ->
  FDR_conformal Conf (fun p => run_interval_storey F p alpha (step k) (step l) kappa) <= alpha.
Proof. exact: interval_bound_conformal. Qed.

(* `adaptive_storey` controls it on a rising grid from the cap on; and for conformal p-values, also
   with ties, on a grid of multiples of 1 / (n + 1) above the cap. *)
Theorem adaptive_storey_independent (kappa lam : R) rest :
  0 <= kappa <= lam -> sorted <=%R (lam :: rest) -> all (< 1) (lam :: rest) ->
  FDR_independent Ind (fun p => run_adaptive_storey F p alpha (lam :: rest) kappa false) <= alpha.
Proof. exact: adaptive_bound. Qed.

Theorem adaptive_storey_conformal (kappa : R) k rest :
  0 <= kappa < step k -> sorted leq (k :: rest) -> all (leq^~ n) (k :: rest) ->
  FDR_conformal Conf (fun p => run_adaptive_storey F p alpha [seq step l | l <- k :: rest] kappa
    true) <= alpha.
Proof. exact: adaptive_bound_conformal. Qed.

(* For each method with one estimate, an adjusted p-value is at most alpha exactly when the level
   alpha rejects it. `adjust` is not told alpha, so it gives the least level that does. *)
Theorem adjust_is_least_level (p : seq R) (pi0 kappa : R) :
  alpha < 1 -> pvalues p -> 0 < pi0 -> 0 <= kappa ->
  map (<= alpha) (py_adjust F p (fun=> pi0) kappa : seq R)
    = run_rejected F p (run_oracle F p alpha pi0 kappa).
Proof. exact: adjust_fixed. Qed.

Variables (eps floor C : R).
Hypotheses (eps_gt0 : 0 < eps) (eps_le1 : eps <= 1) (floor_gt0 : 0 < floor) (C_gt0 : 0 < C).
Local Notation ms := (fun p => run_ms F p alpha eps floor C).
Local Notation ims cap := (fun p => run_ims F p alpha eps floor C cap).

(* No cap, which stands for kappa-hat, or one from 0 to 1 - eps. *)
Definition allowed (cap : option R) := if cap is Some kappa then 0 <= kappa <= 1 - eps else true.

(* Theorem 4.1. `ms` controls the FDR of conformal p-values, also with ties, if C is at least c at
   the true s whenever s is above m * floor. The maximum over all such s is such a C. *)
Theorem ms_conformal : (m * floor < s%:R -> (constant_c F n s eps : R) <= C) ->
  FDR_conformal Conf ms <= alpha.
Proof. exact: ms_bound_conformal. Qed.

(* Theorems 4.2 and 4.3. So does `ims` without ties, with d for c, under any cap or kappa-hat. *)
Theorem ims_conformal cap : untied Conf -> allowed cap ->
  (m * floor < s%:R -> (constant_d F n s eps : R) <= C) -> FDR_conformal Conf (ims cap) <= alpha.
Proof. exact: ims_bound_conformal. Qed.

(* Theorems 4.1 to 4.3 for independent p-values, on every slice of a continuous law. *)
Theorem ms_independent :
  sliced_control Cont ms alpha floor C (sliced_constant Cont (fun q => py_ms_infimum F q eps)).
Proof. exact: ms_bound_sliced. Qed.

Theorem ims_independent cap : uniform_nulls Cont -> allowed cap ->
  sliced_control Cont (ims cap) alpha floor C (sliced_constant Cont (fun q =>
    py_ims_infimum F q eps 0)).
Proof. exact: ims_bound_sliced. Qed.

(* c and d, as means over the permutations of the scores, are the manual's means over multisets. *)
Theorem constants_agree : (0 < s)%N ->
  conformal_c n s eps = constant_c F n s eps /\ conformal_d n s eps = constant_d F n s eps.
Proof. by move=> s0; rewrite conformal_cE ?conformal_dE. Qed.

Variable p : seq R.
Hypothesis p_unit : pvalues p.
Definition ratio (inside : pred R) (length : R) :=
  (maxn 1 (count inside p))%:R / ((size p)%:R * length).

(* Definition 1. The finite form is the greatest lower bound over lambda in [0, 1 - eps]. *)
Theorem ms_finite_form (b : R) : b <= py_ms_infimum F p eps <->
  forall lam, 0 <= lam <= 1 - eps -> b <= ratio (>= lam) (1 - lam).
Proof. exact: ms_is_infimum. Qed.

(* Definition 2. Likewise over the open intervals in [kappa, 1] of length at least eps. *)
Theorem ims_finite_form (kappa b : R) : kappa <= 1 - eps -> b <= py_ims_infimum F p eps kappa <->
  forall x y, kappa <= x -> x + eps <= y -> y <= 1 -> b <= ratio (fun z => x < z < y) (y - x).
Proof. exact: ims_is_infimum. Qed.

(* Definition 3. `kappa_hat` is the greatest kappa in [0, 1 - eps] that stays within the budget. *)
Definition solves (kappa : R) := (0 <= kappa <= 1 - eps) &&
  (kappa * py_interval_min_storey F p eps floor C kappa <=
    alpha * (count (<= kappa) p)%:R / (size p)%:R).

Theorem kappa_hat_is_greatest : let hat : R := py_kappa_hat F p alpha eps floor C in
  solves hat /\ forall kappa, solves kappa -> kappa <= hat.
Proof. exact: kappa_hat_solves. Qed.

(* With kappa-hat, `ims` rejects the hypothesis i exactly when some fixed cap does. *)
Theorem kappa_hat_rejects_the_union i : nth false (run_rejected F p (ims None p)) i <->
  exists2 kappa : R, 0 <= kappa <= 1 - eps & nth false (run_rejected F p (ims (Some kappa) p)) i.
Proof. exact: kappa_hat_union. Qed.

(* Its adjusted p-values, with each estimate looked up in `ims_infima`, are least levels too. *)
Theorem adjust_with_kappa_hat (pi0_at : R -> R) : alpha < 1 ->
  (forall a infimum : R, (a, infimum) \in (py_ims_infima F p eps : seq (R * R)) ->
    pi0_at a = Num.max floor (C * infimum)) ->
  map (<= alpha) (py_adjust F p pi0_at (1 - eps) : seq R) = run_rejected F p (ims None p).
Proof. by move=> a1; apply: adjust_kappa_hat. Qed.

End Results.
