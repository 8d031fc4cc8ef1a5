(* Every result, for all m and n, about the code in reference/. Settings.v defines the FDR.

   run_f is the translation of procedures.f, settle_f that of parameters.f, check_f that of
   _certificate.f, and py_f that of any other function f. There are s true nulls among m tests.
   Numbers of theorems are those of Gao and Roquain. Each proof here only assembles lemmas, and can
   be skipped. *)
From MinStorey Require Export Accepted Certificate Computed LeastFavourable Positive Riemann.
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

(* For a regular estimate, that bound is greatest with the alternatives at 0 and untied nulls. So
   the FDR is at most alpha if s / m times the mean of 1 / est over the multisets is at most 1. *)
Theorem least_favourable_conformal est : regular est ->
  \sum_i over_scores Conf (fun x y => (est (p_tilde x y i))^-1) <=
  s%:R * (multiset_mean F n s (among_zeros T est) : R).
Proof. by move=> ok; apply: (greatest_conformal (regular_favours_zeros 1 ok)); right; apply: rises. Qed.

Theorem certified_conformal est kappa : regular est -> 0 <= kappa ->
  s%:R * (multiset_mean F n s (among_zeros T est) : R) / m <= 1 ->
  FDR_conformal Conf (fun p => run_oracle F p alpha (est p) kappa) <= alpha.
Proof.
move=> ok k0; apply: (estimate_bound_conformal (regular_favours_zeros kappa ok)) => //.
by right; apply: rises.
Qed.

(* Both hold for a capped estimate too, if the null scores are untied. *)
Theorem least_favourable_capped_conformal est kappa : capped kappa est -> untied Conf ->
  \sum_i over_scores Conf (fun x y => (est (p_tilde x y i))^-1) <=
  s%:R * (multiset_mean F n s (among_zeros T est) : R).
Proof. by move=> /capped_favours_zeros ok no_ties; apply: (greatest_conformal ok); left. Qed.

Theorem certified_capped_conformal est kappa : capped kappa est -> 0 <= kappa -> untied Conf ->
  s%:R * (multiset_mean F n s (among_zeros T est) : R) / m <= 1 ->
  FDR_conformal Conf (fun p => run_oracle F p alpha (est p) kappa) <= alpha.
Proof.
by move=> /capped_favours_zeros ok k0 no_ties; apply: (estimate_bound_conformal ok) => //; left.
Qed.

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

(* Both bounds hold under positive dependence too. *)
Theorem oracle_positive (pi0 kappa : R) : PRDS Dep -> 0 < pi0 -> 0 <= kappa ->
  FDR_dependent Dep (fun p => run_oracle F p alpha pi0 kappa) <= alpha * (s%:R / (m * pi0)).
Proof. by move=> *; apply: oracle_bound_positive. Qed.

Theorem bh_positive : PRDS Dep -> FDR_dependent Dep (fun p => run_bh F p alpha) <=
  alpha * (s%:R / m).
Proof. by move=> positive; rewrite -[m]mulr1; apply: oracle_positive. Qed.

(* So `oracle` controls the FDR whenever pi0 is at least the true proportion, even if that is 0. *)
Theorem oracle_with_true_pi0 (pi0 kappa : R) : s%:R <= m * pi0 -> 0 <= kappa ->
  let run p := run_oracle F p alpha pi0 kappa in
  [/\ FDR_conformal Conf run <= alpha, FDR_independent Ind run <= alpha &
      PRDS Dep -> FDR_dependent Dep run <= alpha].
Proof.
move=> enough k0 run; have [s0|] := posnP s.
  have zero (U : finType) mu f : @mean R U mu (fun o => fdp T run (f o)) <= alpha.
    by rewrite /mean big1 // => o _; rewrite no_nulls ?mulr0.
  by split=> *; apply: zero.
rewrite -(ltr0n R) => /lt_le_trans/(_ enough) d0.
have pi00 : 0 < pi0 by rewrite ltNge; apply: contraTN d0 => ?; rewrite -leNgt mulr_ge0_le0.
have share : alpha * (s%:R / (m * pi0)) <= alpha by rewrite ler_pimulr // ler_pdivr_mulr ?mul1r.
have [? ?] := oracle_controls pi00 k0.
by split=> *; apply: le_trans share => //; apply: oracle_positive.
Qed.

(* `by` has the bound of `bh` under any dependence. *)
Theorem by_controls : FDR_dependent Dep (fun p => run_by F p alpha) <= alpha * (s%:R / m).
Proof. exact: by_bound. Qed.

(* `n_tests`. `by` keeps its bound whichever p-values are left out, and counted as 1. *)
Theorem n_tests_by (left_out : state Dep -> hypothesis T -> bool) :
  mean (@weight _ _ Dep) (fun o => fdp T (fun p => run_by F p alpha)
    [seq if left_out o j then 1 else joint o j | j <- listing T]) <= alpha * (s%:R / m).
Proof. exact: by_bound_left_out. Qed.

(* If those above a fixed t are left out, independent p-values stay independent and valid. *)
Theorem n_tests_independent (t : R) : exists L : independent R T, forall run,
  FDR_independent L run = over_values Ind (fun p =>
    fdp T run [seq cut_off t (p j) | j <- listing T]).
Proof. exact: still_independent. Qed.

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
  forall d, d = run_oracle F p alpha pi0 kappa \/ d = run_by F p alpha ->
  map (<= alpha) (run_adjusted_at_scale F p d : seq R) = run_rejected F p d.
Proof. by move=> a1 hp pi00 k0 _ [] ->; [apply: adjust_fixed | apply: adjust_by]. Qed.

(* The parameters that parameters.py accepts meet the hypotheses above on their ranges and the
   conformal grid. It does not check that a given C is at least c, or a given pi0 at least s / m.
   `whole` rounds down, and the two functions that are not translated, `denominator` and
   `default_epsilon`, are variables. *)
Section Accepted.
Variables (whole : R -> nat) (denominator : seq R -> R) (default_epsilon : R -> option R -> R).
Hypothesis rounds : is_floor whole.
Local Notation N := (Some (n%:R : F)).

Theorem accepted_level (x : R) : settle_check_proportion_accepts F tt x -> 0 < x < 1.
Proof. exact: proportion. Qed.

Theorem accepted_oracle size pi0 kappa : settle_oracle_accepts F m size pi0 kappa ->
  let given := settle_oracle F m size pi0 kappa in
  the (set_pi0 given) = pi0 /\ 0 <= the (set_kappa given).
Proof. by case/andP=> _ /(up_to ler01)/andP[]. Qed.

Theorem accepted_storey size lam : settle_storey_accepts F m size lam ->
  let run size conformal p :=
    run_storey F p alpha (the (set_lam (settle_storey F whole m size lam))) conformal in
  FDR_independent Ind (run None false) <= alpha /\ FDR_conformal Conf (run N true) <= alpha.
Proof.
case/proportion/andP=> /ltW l0 l1; split; first by apply: storey_independent; rewrite l0.
have [k kn e] := snapped whole n lam 0; rewrite addn0 in kn.
by have := storey_conformal kn; rewrite -e.
Qed.

Definition interval_storey_with (given : Settled F) p := run_interval_storey F p alpha
  (the (set_lam given)) (the (set_mu given)) (the (set_kappa given)).

Theorem accepted_interval_storey lam mu kappa :
  let accepts size := settle_interval_storey_accepts F whole m size lam mu kappa in
  let run size := interval_storey_with (settle_interval_storey F whole m size lam mu kappa) in
  (accepts None -> (forall i, (mu : R) - lam <=
       mean (@mass _ _ Ind (inl i)) (fun u => ((lam : R) <= value (inl i) u <= mu)%R%:R)) ->
     FDR_independent Ind (run None) <= alpha) /\
  (accepts N -> untied Conf -> FDR_conformal Conf (run N) <= alpha).
Proof.
split=> /[dup] /andP[/proportion/andP[/ltW l0 _] _] /interval_accepted[cap wide].
  exact: interval_storey_independent (cap l0) wide.
have [k _ low] := snapped whole n lam 0; have [l ln high] := snapped whole n mu 1.
move: cap wide; rewrite /interval_storey_with; set given := settle_interval_storey _ _ _ _ _ _ _.
rewrite (low : the (set_lam given) = _) (high : the (set_mu given) = _) => cap wide no_ties.
apply: interval_storey_conformal; rewrite ?cap ?step_ge0 //.
by rewrite -[n.+1]addn1 ln andbT -(ltr_nat R) -(@ltr_pmul2r _ n.+1%:R^-1) ?invr_gt0 ?ltr0n.
Qed.

Theorem accepted_adaptive_storey (k : nat) (grid : option (seq F)) kappa : (0 < k)%N ->
  (forall g, grid = Some g -> clears whole (denominator g) g) ->
  let accepts size := settle_adaptive_storey_accepts F whole denominator k%:R size grid kappa in
  let run size conformal p :=
    let given := settle_adaptive_storey F whole denominator k%:R size grid kappa in
    run_adaptive_storey F p alpha (odflt [::] (set_grid given)) (the (set_kappa given)) conformal in
  (accepts None -> FDR_independent Ind (run None false) <= alpha) /\
  (accepts N -> FDR_conformal Conf (run N true) <= alpha).
Proof.
move=> k0 cleared; cbv zeta beta; split=> /(adaptive_accepted rounds k0 cleared)[a [d [up ok ->]]].
  have [lam [rest [points l0 rises small]]] := up; rewrite [set_grid _]/= points.
  exact: adaptive_storey_independent (first_point points l0 ok) rises small.
by have [l [rest [-> cap rises small]]] := conformal_grid rounds up ok;
  apply: adaptive_storey_conformal.
Qed.

(* For `ms` and `ims`, these are the hypotheses of the theorems below, but for that on c or d. *)
Definition proper_estimator (given : Settled F) := [/\ 0 < the (set_epsilon given) <= 1,
  0 < the (set_floor given) & forall C : R, set_constant given = Some C -> 0 < C].

Theorem accepted_ms size eps floor C : settle_ms_accepts F m size eps floor C ->
  proper_estimator (settle_ms F m size eps floor C).
Proof. exact: estimator_accepted. Qed.

Theorem accepted_ims size eps floor kappa C :
  settle_ims_accepts F default_epsilon m size eps floor kappa C ->
  let given := settle_ims F default_epsilon m size eps floor kappa C in
  proper_estimator given /\
  forall cap : R, set_kappa given = Some cap -> 0 <= cap <= 1 - the (set_epsilon given).
Proof.
case/andP=> /estimator_accepted proper; case: kappa => [kappa ok|_]; split=> // _ [<-].
by apply: up_to ok; rewrite subr_ge0; case: proper => /andP[].
Qed.
End Accepted.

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

(* The sharp constants, beyond the paper. It is enough that min (T / C, s / (m * floor)) has a mean
   of at most 1 at the true s, where T is the statistic whose mean is c or d. *)
Theorem ms_sharp_conformal : ((0 < s)%N ->
  (multiset_mean F n s (with_floor T floor C (fun q => py_ms_infimum F q eps)) : R) <= 1) ->
  FDR_conformal Conf ms <= alpha.
Proof. exact: ms_sharp_bound_conformal. Qed.

Theorem ims_sharp_conformal cap : untied Conf -> allowed cap -> ((0 < s)%N ->
  (multiset_mean F n s (with_floor T floor C (fun q => py_ims_infimum F q eps 0)) : R) <= 1) ->
  FDR_conformal Conf (ims cap) <= alpha.
Proof. exact: ims_sharp_bound_conformal. Qed.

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

(* The code of _conformal_constants.py computes those means. *)
Local Notation values_of_c := (py_values_of_c F s.-1 n eps).
Local Notation values_of_d := (py_values_of_d F s.-1 n eps).

Theorem constants_are_computed :
  py_mean F values_of_c = constant_c F n s eps /\ py_mean F values_of_d = constant_d F n s eps.
Proof. by split; apply: mean_of_families. Qed.

(* And `least_factor` is the least C that meets the hypothesis of the sharp theorems. *)
Theorem sharp_constants_are_computed : (0 < s)%N ->
  let safe infimum := (multiset_mean F n s (with_floor T floor C infimum) : R) <= 1 in
  let least values : R := py_least_factor F values (s%:R / (m * floor)) in
  safe (fun q => py_ms_infimum F q eps) = (least values_of_c <= C) /\
  safe (fun q => py_ims_infimum F q eps 0) = (least values_of_d <= C).
Proof.
move=> s0; split; apply: floored_root => // q hq; first by rewrite py_ms_infimumE ms_infimum_gt0.
by rewrite py_ims_infimumE ?ims_infimum_gt0 // subr_ge0.
Qed.

(* That mean is `floored_mean`, which the tests run. *)
Theorem floored_mean_is_that_mean infimum : floored_mean F n s (size (listing T)) floor C infimum =
  multiset_mean F n s (with_floor T floor C infimum).
Proof. by congr (_ / _); elim: (multisets _ _) => //= r l ->; rewrite max2E. Qed.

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

(* Its adjusted p-values are least levels too. *)
Theorem adjust_with_kappa_hat : alpha < 1 ->
  map (<= alpha) (run_adjusted_with_kappa_hat F p eps floor C : seq R) =
    run_rejected F p (ims None p).
Proof. by move=> a1; apply: adjust_kappa_hat. Qed.

(* The exact check. If it finds no fault in an answer, with any certificate, then that answer is the
   reference's. The check takes the sorted p-values, eps, kappa, a and b in steps of 1 / unit. *)
Theorem check_accepts_only_ims (chosen : bool) (unit kappa pi0 k a b : R) counts lengths pivots :
  0 < unit ->
  check_ims_fault F [seq x * unit | x <- sort <=%R p] unit alpha (eps * unit) floor C chosen
    (kappa * unit) pi0 k (a * unit) (b * unit) counts lengths [seq j%:R | j <- pivots] = 0 :> R ->
  decision F alpha (size p)%:R k pi0 kappa pi0 = ims (if chosen then None else Some kappa) p.
Proof. by move=> unit_gt0; apply: no_fault. Qed.

End Results.

(* The Riemann integral is an integral, and an expectation, in the sense of Settings.v. *)
Theorem riemann_is_an_integral (R : archiFieldType) T :
  has_mean (Riemann R T) = @riemann R T /\ expects (Riemann_expectation R T) = @riemann R T.
Proof. by []. Qed.

(* It computes an FDR: that of `bh` on one uniform p-value is exactly alpha. *)
Theorem riemann_computes_an_FDR (R : archiFieldType) T i (alpha : R) :
  listing T = [:: inl i] -> 0 <= alpha <= 1 ->
  has_FDR (Riemann R T) (uniforms R T) (fun p => run_bh (field_arithmetic R) p alpha) alpha.
Proof. by move=> one range; apply: (one_uniform one). Qed.

(* `by` has the bound of `bh` for valid p-values on any probability space, with any dependence. *)
Theorem by_continuous (R : realFieldType) T Omega (E : expectation R Omega) p (alpha fdr : R) :
  0 <= alpha -> valid_under E p ->
  expects E (fun o => fdp T (run_by (field_arithmetic R) ^~ alpha) (map (p o) (listing T))) fdr ->
  fdr <= alpha * ((s T)%:R / (m T)%:R).
Proof. exact: by_bound_anywhere. Qed.

(* Independent p-values of any law, continuous or not. fdr is the FDR under the integral E, such as
   Riemann's, and c is the constant at the true s. *)
Section Continuous_results.
Variables (R : archiFieldType) (T : tests) (E : integral R T) (L : continuous R T).
Variables (alpha eps floor C fdr c : R).
Hypotheses (alpha_ge0 : 0 <= alpha) (eps_gt0 : 0 < eps) (floor_gt0 : 0 < floor) (C_gt0 : 0 < C).
Local Notation F := (field_arithmetic R).
Local Notation uniform_nulls := (forall i x, law L (inl i) x = x).

Theorem oracle_continuous (pi0 kappa : R) : 0 < pi0 -> 0 <= kappa ->
  has_FDR E L (fun p => run_oracle F p alpha pi0 kappa) fdr ->
  fdr <= alpha * ((s T)%:R / ((m T)%:R * pi0)).
Proof. by move=> pi00 k0; apply: from_finite_laws => Ind; apply: oracle_bound_independent. Qed.

Theorem bh_continuous :
  has_FDR E L (fun p => run_bh F p alpha) fdr -> fdr <= alpha * ((s T)%:R / (m T)%:R).
Proof. by rewrite -[(m T)%:R]mulr1; apply: oracle_continuous. Qed.

Theorem bky_continuous : has_FDR E L (fun p => run_bky F p alpha) fdr -> fdr <= alpha.
Proof. by apply: from_finite_laws => Ind; apply: bky_controls. Qed.

Theorem storey_continuous (lam : R) : 0 <= lam < 1 ->
  has_FDR E L (fun p => run_storey F p alpha lam false) fdr -> fdr <= alpha.
Proof. by move=> range; apply: from_finite_laws => Ind; apply: storey_independent. Qed.

Theorem adaptive_storey_continuous (kappa lam : R) rest :
  0 <= kappa <= lam -> sorted <=%R (lam :: rest) -> all (< 1) (lam :: rest) ->
  has_FDR E L (fun p => run_adaptive_storey F p alpha (lam :: rest) kappa false) fdr -> fdr <= alpha.
Proof. by move=> ? ? ?; apply: from_finite_laws => Ind; apply: adaptive_storey_independent. Qed.

Theorem interval_storey_continuous (kappa lam mu : R) :
  uniform_nulls -> 0 <= kappa <= lam -> lam < mu <= 1 ->
  has_FDR E L (fun p => run_interval_storey F p alpha lam mu kappa) fdr -> fdr <= alpha.
Proof.
move=> flat cap range; apply: from_slices => [|N v inside]; last exact: interval_bound_sliced.
by rewrite mulr_ge0 // addr_ge0 ?mulr_ge0.
Qed.

(* Theorems 4.1 to 4.3. *)
Theorem ms_continuous :
  has_FDR E L (fun p => run_ms F p alpha eps floor C) fdr ->
  has_constant E (fun q => py_ms_infimum F q eps) c ->
  ((m T)%:R * floor < (s T)%:R -> c <= C) -> fdr <= alpha.
Proof. by apply: continuous_bound => // *; apply: ms_independent. Qed.

Theorem ims_continuous cap : eps <= 1 -> allowed eps cap -> uniform_nulls ->
  has_FDR E L (fun p => run_ims F p alpha eps floor C cap) fdr ->
  has_constant E (fun q => py_ims_infimum F q eps 0) c ->
  ((m T)%:R * floor < (s T)%:R -> c <= C) -> fdr <= alpha.
Proof. by move=> e1 ok flat; apply: continuous_bound => // *; apply: ims_independent. Qed.

(* The sharp constants. Now c is the mean of min (T / C, s / (m * floor)). *)
Theorem ms_sharp_continuous :
  has_FDR E L (fun p => run_ms F p alpha eps floor C) fdr ->
  has_constant E (with_floor T floor C (fun q => py_ms_infimum F q eps)) c -> fdr <= alpha * c.
Proof. by apply: continuous_le => // *; apply: ms_sharp_bound_sliced. Qed.

Theorem ims_sharp_continuous cap : eps <= 1 -> allowed eps cap -> uniform_nulls ->
  has_FDR E L (fun p => run_ims F p alpha eps floor C cap) fdr ->
  has_constant E (with_floor T floor C (fun q => py_ims_infimum F q eps 0)) c -> fdr <= alpha * c.
Proof. by move=> e1 ok flat; apply: continuous_le => // *; apply: ims_sharp_bound_sliced. Qed.

(* For a regular estimate, the sum in Theorem 3.1 is greatest with the alternatives at 0 and uniform
   nulls. There c is the mean of 1 / est, and the FDR is at most alpha * c * s / m under any law. *)
Theorem least_favourable_continuous est (sum : R) : regular est ->
  has_mean E (fun u => \sum_i (est (map (zeroed i (fun j => law L j (u j))) (listing T)))^-1) sum ->
  has_constant E (among_zeros T est) c -> sum <= (s T)%:R * c.
Proof. by move=> ok; apply: (greatest_continuous (regular_favours_zeros 1 ok)); right. Qed.

Theorem certified_continuous est kappa : regular est -> 0 <= kappa ->
  has_FDR E L (fun p => run_oracle F p alpha (est p) kappa) fdr ->
  has_constant E (among_zeros T est) c -> fdr <= alpha / (m T)%:R * (s T)%:R * c.
Proof.
move=> ok k0; apply: continuous_le => [|*]; first by rewrite mulr_ge0 ?divr_ge0.
by apply: (estimate_bound_sliced (regular_favours_zeros kappa ok)) => //; right; apply: rises.
Qed.

(* Both hold for a capped estimate too, if the nulls are uniform. *)
Theorem least_favourable_capped_continuous est kappa (sum : R) : capped kappa est -> uniform_nulls ->
  has_mean E (fun u => \sum_i (est (map (zeroed i (fun j => law L j (u j))) (listing T)))^-1) sum ->
  has_constant E (among_zeros T est) c -> sum <= (s T)%:R * c.
Proof. by move=> /capped_favours_zeros ok flat; apply: (greatest_continuous ok); left. Qed.

Theorem certified_capped_continuous est kappa : capped kappa est -> 0 <= kappa -> uniform_nulls ->
  has_FDR E L (fun p => run_oracle F p alpha (est p) kappa) fdr ->
  has_constant E (among_zeros T est) c -> fdr <= alpha / (m T)%:R * (s T)%:R * c.
Proof.
move=> /capped_favours_zeros ok k0 flat.
apply: continuous_le => [|*]; first by rewrite mulr_ge0 ?divr_ge0.
by apply: (estimate_bound_sliced ok) => //; left.
Qed.
End Continuous_results.
