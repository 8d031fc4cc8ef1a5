(* What each function of procedures.py rejects: the p-values up to a threshold of the theory. *)
From MinStorey Require Export Adjust.
Set Implicit Arguments. Unset Strict Implicit. Unset Printing Implicit Defensive.
Local Open Scope ring_scope.

Section Procedures.
Variables (R : realFieldType) (alpha : R).
Hypothesis alpha_ge0 : 0 <= alpha.
Local Notation F := (field_arithmetic R).

Definition implements (run : seq R -> Decision F) (thr : seq R -> R) :=
  forall p, pvalues p -> run_rejected F p (run p) = map (<= thr p) p.

Lemma oracle_rejects (p : seq R) pi0 kappa : 0 < pi0 -> 0 <= kappa ->
  run_rejected F p (run_oracle F p alpha pi0 kappa) = map (<= threshold alpha p pi0 kappa) p.
Proof. by move=> pi00 k0; rewrite /run_rejected py_thresholdE. Qed.

Lemma estimate_implements (code est : seq R -> R) kappa : 0 <= kappa ->
  (forall p, pvalues p -> code p = est p) -> (forall p, pvalues p -> 0 < est p) ->
  implements (fun p => run_oracle F p alpha (code p) kappa) (abh alpha est kappa).
Proof. by move=> k0 same est0 p hp; rewrite same // oracle_rejects ?est0. Qed.

Lemma by_implements : implements (run_by F ^~ alpha) (fun p =>
  threshold alpha p (harmonic R (size p)) 1).
Proof.
move=> p /andP[m0 _]; rewrite /run_rejected /run_by py_harmonicE // py_thresholdE //.
exact: harmonic_gt0.
Qed.

Lemma bky_implements : implements (run_bky F ^~ alpha) (two_stage alpha).
Proof.
move=> p hp; have d0 := deflation_gt0 alpha_ge0; rewrite /run_rejected /run_bky /two_stage;
  cbv zeta.
set pi0 := subtract _ _; have pi0E : pi0 = unrejected alpha p by rewrite /pi0 py_step_upE //
  step_upE.
rewrite pi0E ltbE [of_nat F 0]/=; case: ifP => [u0|]; first by rewrite py_thresholdE // mulr_gt0.
(* The first stage rejected everything, and the threshold is the cap of 1. *)
rewrite lt0r unrejected_ge0 // andbT => /negbFE/eqP u0.
rewrite /py_threshold /py_separator !equalE /= u0 eqxx py_step_upE // step_upE //.
by case: eqP => // none; move/eqP: u0; rewrite /unrejected none mul0r subr0 oner_eq0.
Qed.

Lemma storey_implements lam conformal : lam < 1 ->
  implements (fun p => run_storey F p alpha lam conformal) (abh alpha (storey lam conformal) 1).
Proof. by move=> l1; apply: estimate_implements => // p hp; rewrite ?py_storeyE ?storey_gt0. Qed.

Lemma interval_storey_implements (lam mu kappa : R) : 0 <= kappa -> lam < mu ->
  implements (fun p => run_interval_storey F p alpha lam mu kappa)
    (abh alpha (interval_storey lam mu) kappa).
Proof.
move=> k0 lm; apply: estimate_implements => // p /pvalues_size m0; first exact: py_interval_storeyE.
by rewrite divr_gt0 ?(mulr_gt0 m0) ?subr_gt0 ?ltr0n.
Qed.

Lemma adaptive_storey_implements (lam kappa : R) rest conformal : 0 <= kappa ->
  all (< 1) (lam :: rest) ->
  implements (fun p => run_adaptive_storey F p alpha (lam :: rest) kappa conformal)
             (abh alpha (adaptive_storey conformal lam rest) kappa).
Proof.
by move=> k0 g1; apply: estimate_implements => // p hp;
  rewrite ?py_adaptive_storeyE ?adaptive_storey_gt0.
Qed.

(* The adjusted p-values of any method with one estimate. They do not involve alpha. *)
Lemma adjust_fixed (p : seq R) (pi0 kappa : R) : alpha < 1 -> pvalues p -> 0 < pi0 -> 0 <= kappa ->
  map (<= alpha) (py_adjust F p (fun=> pi0) kappa : seq R)
    = run_rejected F p (run_oracle F p alpha pi0 kappa).
Proof.
move=> a1 hp pi00 k0; rewrite py_adjustE // oracle_rejects //.
by apply/eq_in_map => x xp; rewrite -thresholdP.
Qed.

Lemma adjust_by (p : seq R) : alpha < 1 -> pvalues p ->
  map (<= alpha) (run_adjusted_at_scale F p (run_by F p alpha) : seq R)
    = run_rejected F p (run_by F p alpha).
Proof.
move=> a1 hp; have m0 := (andP hp).1; have h0 := harmonic_gt0 R m0.
by rewrite by_implements // -oracle_rejects // -adjust_fixed // -py_harmonicE.
Qed.

Variables (eps floor C : R).
Hypotheses (eps_gt0 : 0 < eps) (floor_gt0 : 0 < floor) (C_gt0 : 0 < C).

Lemma ms_implements : implements (fun p =>
  run_ms F p alpha eps floor C) (abh alpha (min_storey eps floor C) 1).
Proof. by apply: estimate_implements => // p hp; rewrite ?py_min_storeyE ?floored_gt0. Qed.

Lemma ims_implements (kappa : R) : 0 <= kappa -> kappa <= 1 - eps ->
  implements (fun p => run_ims F p alpha eps floor C (Some kappa))
             (abh alpha (interval_min_storey eps floor C kappa) kappa).
Proof.
by move=> k0 ke; apply: estimate_implements => // p hp;
  rewrite ?py_interval_min_storeyE ?floored_gt0.
Qed.

Hypothesis eps_le1 : eps <= 1.
Definition kappa_hat p : R := py_kappa_hat F p alpha eps floor C.
Local Notation feasible := (feasible alpha eps floor C).
Let greatest p (hp : pvalues p) := py_kappa_hatP alpha_ge0 eps_gt0 eps_le1 floor_gt0 C_gt0 hp.

Lemma kappa_hat_is_a_cap p : pvalues p ->
  feasible p (kappa_hat p) /\ last_feasible alpha eps floor C p <= kappa_hat p.
Proof. by case/greatest=> h most; split=> //; apply/most/last_feasibleP. Qed.

Lemma kappa_hat_implements :
  implements (fun p => run_ims F p alpha eps floor C None) (ims_with alpha eps floor C kappa_hat).
Proof. by move=> p hp; have [/andP[/andP[k0 ke] _] _] :=
  greatest hp; apply: (ims_implements k0 ke). Qed.

Lemma kappa_hat_rejects p : pvalues p ->
  run_rejected F p (run_ims F p alpha eps floor C None) = map (<= kappa_hat p) p.
Proof. by move=> hp; rewrite kappa_hat_implements // ims_withE //; case: (greatest hp). Qed.

Lemma feasible_code p (t : R) : pvalues p -> feasible p t =
  (0 <= t <= 1 - eps) && (t * py_interval_min_storey F p eps floor C t <=
    alpha * (below t p)%:R / (size p)%:R).
Proof.
move=> hp; apply: andb_id2l => /andP[_ te].
by rewrite py_interval_min_storeyE // ler_pdivl_mulr ?pvalues_size // mulrAC mulrA.
Qed.

Lemma kappa_hat_union p i : pvalues p ->
  nth false (run_rejected F p (run_ims F p alpha eps floor C None)) i <->
  exists2 kappa : R, 0 <= kappa <= 1 - eps &
    nth false (run_rejected F p (run_ims F p alpha eps floor C (Some kappa))) i.
Proof.
move=> hp; have [/andP[range _] most] := greatest hp; split; first by exists (kappa_hat p).
case=> kappa /andP[k0 ke]; rewrite ims_implements // kappa_hat_rejects //.
case: (ltnP i (size p)) => ip; last by rewrite nth_default ?size_map.
by rewrite !(nth_map 0) // => /le_trans; apply; apply/most/threshold_feasible.
Qed.

Lemma adjust_kappa_hat (p : seq R) : alpha < 1 -> pvalues p ->
  map (<= alpha) (run_adjusted_with_kappa_hat F p eps floor C : seq R)
    = run_rejected F p (run_ims F p alpha eps floor C None).
Proof.
move=> a1 hp; have [f_hat most] := greatest hp; rewrite /run_adjusted_with_kappa_hat; cbv zeta.
set pi0_at := fun _ => _; rewrite py_adjustE // kappa_hat_rejects //.
have same y : y \in p -> passes alpha (1 - eps) (pi0_at y) p y = feasible p y.
  move=> yp; apply: andb_id2l => /andP[_ ye]; rewrite /pi0_at max2E py_ims_infimaE //.
  set starts := filter _ _; have : y \in starts by rewrite mem_filter ye mem_sort.
  suff h : y \in starts -> @look_up F R (raised F) [seq (a, ims_infimum eps a p) | a <- starts] y
      = ims_infimum eps y p by move/h->.
  elim/last_ind: starts => // s a IH; rewrite /look_up map_rcons filter_rcons equalE mem_rcons inE.
  by rewrite eq_sym /=; case: eqP => [->|_ /IH//]; rewrite map_rcons last_rcons.
apply/eq_in_map => x xp; apply/hasP/idP => [[y /same-> /andP[xy /most]]|]; first exact: le_trans.
case/(feasible_below eps_gt0 floor_gt0 C_gt0 hp f_hat xp) => y [yp xy fy _].
by exists y; rewrite // xy same.
Qed.
End Procedures.
