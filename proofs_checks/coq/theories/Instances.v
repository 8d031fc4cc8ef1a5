(* The hypotheses of each result can be met: here they are, over the rationals. *)
From MinStorey Require Export Results.
Set Implicit Arguments. Unset Strict Implicit. Unset Printing Implicit Defensive.
Local Open Scope ring_scope.

Notation Q := [realFieldType of rat].
Notation F := (field_arithmetic Q).
Definition half : Q := 2%:R^-1.
Definition quarter : Q := 4%:R^-1.

(* Three true nulls and one alternative. *)
Definition four : tests := @Tests 3 [finType of unit] _ (perm_refl _).

(* Any mixture of deals is exchangeable: draw scores of any law, and then deal the null ones. *)
Section Deals.
Variables (R : realFieldType) (T : tests) (n : nat) (W : finType) (law : W -> R).
Variables (scores : W -> 'I_n + 'I_(s T) -> R) (novel : W -> {ffun alternative T -> R}).
Hypothesis W_law : is_law law.
Local Notation Deal := {perm 'I_n + 'I_(s T)}.
Let both (x : W * Deal) := law x.1 * uniform x.2.

Let iterated f : mean both f = mean law (fun w => mean uniform (fun d => f (w, d))).
Proof.
rewrite /mean; under [RHS]eq_bigr do rewrite mulr_sumr.
by rewrite pair_bigA; apply: eq_bigr => -[w d] _; rewrite mulrA.
Qed.

Definition deals : conformal R T n.
Proof.
apply: (@Conformal _ _ _ _ both _ (fun x => [ffun y => scores x.1 (x.2 y)]) (fun x => novel x.1)).
  split=> [x|]; first by rewrite mulr_ge0 ?W_law.1 ?invr_ge0.
  rewrite (eq_bigr _ (fun x _ => esym (mulr1 (both x)))) -/(mean both _) iterated.
  by under eq_mean do rewrite (mean_const (uniform_law R 1%g)); apply: mean_const.
move=> d f; rewrite !iterated; apply: eq_mean => w; rewrite -[RHS](uniform_reindex _ (mulgI d)).
by apply: eq_mean => o; congr f; apply/ffunP => x; rewrite !ffunE permM.
Defined.
End Deals.

(* Six distinct null scores, three of them for calibration, and a novelty above them all. *)
Definition dealt : conformal Q four 3 :=
  @deals Q four 3 _ _ (fun=> @distinct Q 3 3) (fun=> [ffun=> 9%:R]) (uniform_law Q tt).

Lemma dealt_untied : untied dealt.
Proof. by move=> [w d] x y /eqP; rewrite /= !ffunE eqr_nat =>
  /eqP/val_inj/enum_rank_inj/perm_inj. Qed.

(* A p-value that is 1/2 or 1, by the toss of a coin. *)
Definition toss (b : bool) : Q := if b then half else 1.

Lemma toss_mean (f : bool -> Q) : mean uniform f = (f true + f false) / 2%:R.
Proof. by rewrite uniform_mean big_bool card_bool. Qed.

Lemma toss_unit b : 0 <= toss b <= 1. Proof. by case: b. Qed.

Lemma toss_valid (t : Q) : 0 <= t -> mean uniform (fun b => (toss b <= t)%R%:R) <= t.
Proof.
move=> t0; rewrite toss_mean /=; case: (leP half t) => [|small]; first by case: (leP 1 t).
by rewrite (lt_geF (lt_trans small (isT : half < 1))).
Qed.

(* One coin for each p-value; one coin for them all; and ten slices of uniform p-values. *)
Definition coins : independent Q four :=
  @Independent Q four _ _ (fun=> toss) (fun=> uniform_law Q true) (fun=> toss_unit)
    (fun=> toss_valid).
Definition one_coin T : dependent Q T :=
  @Dependent Q T _ _ (uniform_law Q true) (fun b _ => toss b) (fun b _ =>
    toss_unit b) (fun=> toss_valid).
Definition slices : sliced Q four :=
  @Sliced Q four 9 (fun=> half) (fun=> isT) (fun _ x => x) (fun _ _ h => h) (fun _ x _ => lexx x).

Definition family : seq Q := [:: 0; quarter; 1].
Lemma level : 0 <= half. Proof. by []. Qed.

(* Each result, applied. `isT` proves a hypothesis by computing it. *)
Definition monotone := general_bound_monotone level dealt coins (est :=
  fun=> 1) (fun _ _ => isT) (fun _ _ _ _ _ => isT).
Definition capped :=
  general_bound_capped level dealt coins (est :=
    fun=> 1) level (fun _ _ => isT) (fun _ _ _ _ _ => erefl).
Definition oracle := oracle_controls level dealt coins (pi0 := half) isT level.
Definition plain := (bh_controls level dealt coins, by_controls level (one_coin four),
  bky_controls level coins).
Definition storeys :=
  (storey_independent level coins (lam := half) isT, storey_conformal level dealt (k := 2) isT).

Lemma full_mass i : 1 - half <= mean (@mass _ _ coins (inl i)) (fun u => (half <= value (inl i) u <=
  1)%R%:R).
Proof. by rewrite toss_mean. Qed.

Definition intervals :=
  (interval_storey_independent level (kappa := quarter) (lam := half) (mu := 1) isT isT full_mass,
   interval_storey_conformal level (kappa := quarter) (k := 1) (l := 3) dealt_untied isT isT).
Definition stopped :=
  (adaptive_storey_independent level coins (kappa := quarter) (lam :=
    quarter) (rest := [:: half]) isT isT isT,
   adaptive_storey_conformal level dealt (kappa := quarter) (k :=
     2) (rest := [:: 3%N]) isT isT isT).

Lemma c_small : (constant_c F 3 3 half : Q) <= 3%:R. Proof. by vm_compute. Qed.
Lemma d_small : (constant_d F 3 3 half : Q) <= 3%:R. Proof. by vm_compute. Qed.
Lemma positive : 0 < half. Proof. by []. Qed.
Lemma proper : half <= 1. Proof. by []. Qed.
Lemma three : 0 < 3%:R :> Q. Proof. by []. Qed.
Lemma unit : pvalues family. Proof. by []. Qed.

Definition ms_and_ims :=
  (ms_conformal level dealt positive positive three (fun=> c_small),
   ims_conformal level positive proper positive three (cap :=
     None) dealt_untied isT (fun=> d_small),
   ims_conformal level positive proper positive three (cap :=
     Some quarter) dealt_untied isT (fun=> d_small),
   ms_independent level slices positive positive three,
   ims_independent level positive proper positive three (Cont := slices) (cap :=
     None) (fun _ _ => erefl) isT,
   constants_agree (T := four) 3 positive proper isT).

Lemma looked_up (a infimum : Q) : (a, infimum) \in (py_ims_infima F family half : seq (Q * Q)) ->
  Num.max half (3%:R * ims_infimum half a family) = Num.max half (3%:R * infimum).
Proof. by rewrite py_ims_infimaE // => /mapP[x _ [-> ->]]. Qed.

Definition one_family :=
  (adjust_is_least_level level isT unit positive level,
   ms_finite_form positive proper unit, ims_finite_form positive unit (kappa := quarter) 0 isT,
   kappa_hat_is_greatest level positive proper positive three unit,
   kappa_hat_rejects_the_union level positive proper positive three unit,
   adjust_with_kappa_hat level positive proper positive three unit isT looked_up).

(* The FDR is not 0 by some accident of its definition: on one null, `by` attains its bound. *)
Lemma single : perm_eq [:: inl ord0] (enum [finType of 'I_1 + void]).
Proof. by apply: uniq_perm; rewrite ?enum_uniq // => -[i|[]]; rewrite mem_enum (ord1 i). Qed.

Lemma attained : FDR_dependent (one_coin (Tests single)) (fun p => run_by F p half) = half.
Proof. by rewrite /FDR_dependent toss_mean; apply/eqP; vm_compute. Qed.
