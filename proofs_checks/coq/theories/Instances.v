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
Definition with_a_cap :=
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

(* With the floor, 2 is enough for this instance, though c is above 2. *)
Lemma m_four : m four = 4%N. Proof. by rewrite -[listing _]/(enum _) -cardE card_sum card_ord card_unit. Qed.
Lemma two : 0 < 2%:R :> Q. Proof. by []. Qed.
Lemma high_floor : 0 < 2%:R / 3%:R :> Q. Proof. by []. Qed.
Lemma c_sharp : let floored := with_floor four (2%:R / 3%:R : Q) 2%:R in
  [&& 2%:R < (constant_c F 3 3 quarter : Q),
      (multiset_mean F 3 3 (floored (fun q => py_ms_infimum F q quarter)) : Q) <= 1 &
      (multiset_mean F 3 3 (with_floor four half 3%:R (fun q => py_ims_infimum F q half 0)) : Q) <= 1].
Proof. by rewrite /with_floor m_four; vm_compute. Qed.

Definition sharp :=
  let: And3 _ for_ms for_ims := and3P c_sharp in
  (ms_sharp_conformal level dealt (isT : 0 < quarter) high_floor two (fun=> for_ms),
   ims_sharp_conformal level positive proper positive three (cap := None) dealt_untied isT
     (fun=> for_ims)).

(* Storey's estimate at lambda = 1/2, without its division by m, is regular. *)
Definition counted (p : seq Q) : Q := (1 + count (>= half) p)%:R.

Lemma counted_regular : regular counted.
Proof.
split=> [p _|p q _ _ pq|p q _ /seq.permP same]; rewrite /counted ?ltr0n ?same //.
by rewrite ler_nat leq_add2l (count_all2 pq) // => x y /= yx /le_trans; apply.
Qed.

Lemma counted_safe :
  3%:R * (multiset_mean F 3 3 (among_zeros four counted) : Q) / (m four)%:R <= 1.
Proof. by rewrite /among_zeros m_four card_unit; vm_compute. Qed.

Definition any_estimate := (least_favourable_conformal dealt counted_regular,
  certified_conformal level dealt counted_regular ler01 counted_safe).

(* It ignores the p-values up to 1/4, so it is a capped estimate too. *)
Lemma counted_capped : capped quarter counted.
Proof.
have [est0 up same] := counted_regular; split=> // [p q _ _|p x _ _].
  rewrite /counted => pq; congr (1 + _)%:R.
  elim: p q pq => [|x p IH] [|y q] //= /andP[/andP[yx] h /IH->]; congr (_ + _)%N.
  case: ltP h => [_ /eqP->//|/le_lt_trans small _]; have x2 : x < half by apply: small.
  by rewrite !leNgt x2 (le_lt_trans yx x2).
by rewrite ler_nat leq_add2l leq_add2r.
Qed.

Definition capped_estimate := (least_favourable_capped_conformal counted_capped dealt_untied,
  certified_capped_conformal level counted_capped isT dealt_untied counted_safe).

Definition computed := (constants_are_computed four 3 quarter,
  sharp_constants_are_computed (T := four) 3 positive proper positive three isT,
  floored_mean_is_that_mean four 3 half (3%:R : Q)).

Definition one_family :=
  (adjust_is_least_level level isT unit positive level (or_introl erefl),
   ms_finite_form positive proper unit, ims_finite_form positive unit (kappa := quarter) 0 isT,
   kappa_hat_is_greatest level positive proper positive three unit,
   kappa_hat_rejects_the_union level positive proper positive three unit,
   adjust_with_kappa_hat level positive proper positive three unit isT).

(* One coin for all the p-values is positively dependent, and not independent. *)
Lemma same_coin (R : realFieldType) T (L : dependent R T) (value : state L -> R) :
  (forall o, joint o = fun=> value o) -> PRDS L.
Proof.
move=> same i event x y rises xy is_at P.
have at_value z : 0 < P (is_at z) ->
    P (fun o => event (joint o) && is_at z o) / P (is_at z) = (event (fun=> z))%:R.
  move=> /lt0r_neq0/mulfK/(_ (event (fun=> z))%:R)<-; rewrite -meanZ; congr (_ / _).
  by apply: eq_mean => o; rewrite /is_at same; case: eqP => [->|_];
    rewrite ?andbT ?andbF ?mulr1 ?mulr0.
by move=> /at_value-> /at_value->; rewrite ler_nat; apply/leq_bool/rises.
Qed.

Definition one_coin_positive T : PRDS (one_coin T) :=
  @same_coin Q T (one_coin T) toss (fun _ => erefl).

Lemma one_coin_dependent (i j : hypothesis four) :
  let P A := mean (@weight _ _ (one_coin four)) (fun o => (A o : bool)%:R) in
  let small k (o : state (one_coin four)) := joint o k <= half in
  P (fun o => small i o && small j o) != P (small i) * P (small j).
Proof. by rewrite /one_coin; cbn [weight joint state]; rewrite !toss_mean; vm_compute. Qed.

Lemma enough : (s four)%:R <= (m four)%:R * 1 :> Q.
Proof. by rewrite mulr1 ler_nat /= -cardE card_sum card_ord leq_addr. Qed.

Definition dependence :=
  (oracle_positive level (pi0 := half) (@one_coin_positive four) isT level,
   bh_positive level (@one_coin_positive four),
   oracle_with_true_pi0 level dealt coins (one_coin four) enough level,
   n_tests_by level (Dep := one_coin four) (fun b _ => b), n_tests_independent coins half).

(* The rationals can be rounded down, and each resolver accepts some parameters. *)
Lemma has_floor (x : Q) : exists k : nat, (0 <= x) ==> (k%:R <= x < k.+1%:R).
Proof.
case: (leP 0 x) => [x0|_]; last by exists 0%N.
elim: (Num.bound x) (archi_boundP x0) => [|k IH]; first by rewrite ltNge x0.
by case: (ltP x k%:R) => [/IH|kx xk] //; exists k; rewrite kx.
Qed.
Definition whole (x : Q) := xchoose (has_floor x).
Lemma rounds : is_floor whole. Proof. by move=> x; apply/implyP/(xchooseP (has_floor x)). Qed.

(* Over any field, since over the rationals Coq would try to compute 10^100. *)
Section Halves.
Variables (R : realFieldType) (whole : R -> nat) (m : R).
Local Notation G := (field_arithmetic R).
Let h : R := 2%:R^-1.
Let h_gt0 : 0 < h. Proof. by rewrite invr_gt0 ltr0n. Qed.
Let h_lt1 : h < 1. Proof. by rewrite invf_lt1 ?ltr0n ?ltr1n. Qed.
Let other : 1 - h = h. Proof. by rewrite {1}(splitr 1) mul1r addrK. Qed.

Lemma tiny k : (@div G (of_nat G 1) (power (of_nat G 10) k.+1) : R) <= h.
Proof.
have big : 1 <= power (of_nat G 10) k :> R by elim: k => [|k]; [|apply: mulr_ege1; rewrite ler1n].
rewrite /= mul1r lef_pinv ?posrE ?(mulr_gt0 _ (lt_le_trans _ big)) ?ltr0n //.
by apply: le_trans (ler_pemulr _ big); rewrite ?ler_nat.
Qed.

Lemma half_accepted : settle_check_proportion_accepts G tt h.
Proof.
rewrite /settle_check_proportion_accepts !negbK !ltbE !lebE h_gt0 h_lt1 tiny.
by rewrite ler_subr_addl -ler_subr_addr other tiny.
Qed.

Lemma up_to_accepted (x most : R) : h <= x -> x <= most ->
  settle_check_up_to_accepts G tt x most tt.
Proof. by move=> hx xm; rewrite /settle_check_up_to_accepts !lebE xm (le_trans (tiny _)) ?orbT. Qed.

Lemma oracle_accepted : settle_oracle_accepts G m None h h.
Proof. by rewrite /settle_oracle_accepts up_to_accepted // ltW. Qed.

Lemma estimator : settle_check_estimator_accepts G h h None.
Proof.
have small := le_trans (tiny 99) (ltW h_lt1); rewrite /settle_check_estimator_accepts half_accepted.
by rewrite !lebE small ler_pdivl_mulr ?least_gt0 // [X in X <= _]mul1r small.
Qed.

Lemma ims_accepted : settle_ims_accepts G (fun _ _ => h) m None None h None None.
Proof. by rewrite /settle_ims_accepts estimator. Qed.

Lemma interval size : settle_snap G whole h size (of_nat G 0) = h ->
  settle_snap G whole 1 size (of_nat G 1) = 1 ->
  settle_interval_storey_accepts G whole m size h 1 None.
Proof.
move=> low high; rewrite /settle_interval_storey_accepts /settle_check_proportion /settle_check_up_to.
rewrite low high half_accepted !up_to_accepted ?(ltW h_lt1) // ltbE -leNgt.
by rewrite [X in _ <= X]other tiny.
Qed.

(* The grid with the one point 1/2, and the cap 1/2, for independent p-values and for n = 3. *)
Hypothesis rounds_down : is_floor whole.
Let twice : h * 2%:R = 1%:R. Proof. by rewrite mulVf // pnatr_eq0. Qed.

Lemma whole_is (x : R) k : k%:R <= x < k.+1%:R -> whole x = k.
Proof.
case/andP=> kx xk; have /andP[low high] := rounds_down (le_trans (ler0n _ _) kx).
apply/eqP; rewrite eqn_leq -ltnS -[(k <= _)%N]ltnS -!(ltr_nat R).
by rewrite (le_lt_trans low xk) (le_lt_trans kx high).
Qed.

Let whole_nat k : whole k%:R = k. Proof. by apply: whole_is; rewrite lexx ltr_nat /=. Qed.

Lemma half_cleared g : Some [:: h] = Some g -> clears whole 2%:R g.
Proof. by case=> <-; split=> [|x /[1!inE]/eqP-> _]; rewrite ?ltr0n // twice whole_nat. Qed.

Lemma grid_accepted size : size = None \/ size = Some (3%:R : G) ->
  settle_adaptive_storey_accepts G whole (fun=> 2%:R) m size (Some [:: h]) h.
Proof.
move=> which; apply/andP; split.
  by rewrite /settle_check_grid_accepts [enumerate _ _ 0]/= [all _ _]/= half_accepted.
suff: settle_on_grid_accepts G whole [:: @round_down G whole (h * 2%:R / 1)] 2%:R size h by [].
rewrite twice divr1 round_downE // whole_nat; apply/andP; split.
  by rewrite (@itemE _ _ _ _ 0) // up_to_accepted //= mul1r.
case: which => -> //; cbv zeta; rewrite ltbE -leNgt /= divr1 -natrD.
by rewrite (natrM _ 2 2) mulrA twice mul1r round_downE // whole_nat -natrD.
Qed.
End Halves.

Definition settings (R : realFieldType) (Conf : conformal R four 3) (Ind : independent R four) w :=
  (accepted_level (half_accepted R), accepted_oracle (T := four) (@oracle_accepted R _),
   accepted_storey ler01 Conf Ind w (size := None) (half_accepted R),
   (accepted_interval_storey ler01 Conf Ind w _ _ _).1 (@interval R w _ None erefl erefl),
   accepted_ms (T := four) (size := None) (estimator R), accepted_ims (T :=
     four) (@ims_accepted R _)).

(* With n = 3, the ends 1/2 and 1 are conformal p-values, and so stay where they are. *)
Lemma half_stays : settle_snap F whole half (Some (3%:R : F)) (of_nat F 0) = half.
Proof.
rewrite /settle_snap /settle_nearest_rank /round_down.
rewrite [whole (@subtract F _ _)](whole_is rounds (k := 1)).
  by rewrite (whole_is rounds (k := 0)); [apply/eqP|]; vm_compute.
by vm_compute.
Qed.

Lemma one_stays : settle_snap F whole (1 : Q) (Some (3%:R : F)) (of_nat F 1) = 1 :> Q.
Proof.
rewrite /settle_snap /settle_nearest_rank /round_down.
rewrite [whole (@subtract F _ _)](whole_is rounds (k := 3)).
  by rewrite (whole_is rounds (k := 0)); [apply/eqP|]; vm_compute.
by vm_compute.
Qed.

Definition conformal_interval := (accepted_interval_storey level dealt coins whole _ _ _).2
  (@interval Q whole _ _ half_stays one_stays) dealt_untied.
Definition grids :=
  let both := accepted_adaptive_storey level dealt coins (denominator := fun=> 2%:R) rounds
    (k := 4) half isT (half_cleared rounds) in
  (both.1 (grid_accepted _ rounds (or_introl erefl)),
   both.2 (grid_accepted _ rounds (or_intror erefl))).

(* A certificate for the one p-value 0, with eps = 1/2, in steps of 1/4. *)
Lemma certified : check_ims_fault F [seq x * 4%:R | x <- sort <=%R [:: 0 :
  Q]] 4%:R half (half * 4%:R)
  half 3%:R true (7%:R^-1 * 4%:R) (7%:R / 2%:R) 1 (7%:R^-1 * 4%:R) (1 * 4%:R) [:: 7%:R; 7%:R]
  [:: 24%:R; 24%:R] [seq j%:R | j <- [:: 0; 1; 2; 2]%N] = 0 :> Q.
Proof. by apply/eqP; vm_compute. Qed.
Definition checked :=
  check_accepts_only_ims level positive proper positive three (isT : pvalues [:: 0 : Q])
    (isT : 0 < 4%:R :> Q) certified.

Notation A := [archiFieldType of rat].
Definition limits (fdr c : Q) :=
  (ms_continuous (E := Riemann A four) (L := uniforms A four) (fdr := fdr) (c :=
    c) level positive positive three,
   ims_continuous (E := Riemann A four) (L := uniforms A four) (fdr := fdr) (c :=
     c) level positive positive three
     (cap := None) proper isT (fun _ _ => erefl)).

Definition sharp_limits (fdr c sum : Q) :=
  (ms_sharp_continuous (E := Riemann A four) (L := uniforms A four) (fdr := fdr) (c := c)
     level positive positive three,
   ims_sharp_continuous (E := Riemann A four) (L := uniforms A four) (fdr := fdr) (c := c)
     level positive positive three (cap := None) proper isT (fun _ _ => erefl),
   least_favourable_continuous (E := Riemann A four) (L := uniforms A four) (c := c) (sum := sum)
     counted_regular,
   certified_continuous (E := Riemann A four) (L := uniforms A four) (fdr := fdr) (c := c)
     level counted_regular ler01,
   certified_capped_continuous (E := Riemann A four) (L := uniforms A four) (fdr := fdr) (c := c)
     level counted_capped isT (fun _ _ => erefl),
   least_favourable_capped_continuous (E := Riemann A four) (L := uniforms A four) (c := c)
     (sum := sum) counted_capped (fun _ _ => erefl)).

Definition classical_limits (fdr : Q) :=
  let E := Riemann A four in let L := uniforms A four in
  (riemann_is_an_integral A four,
   oracle_continuous (E := E) (L := L) (fdr := fdr) level (pi0 := half) (kappa := 1) isT isT,
   bky_continuous (E := E) (L := L) (fdr := fdr) level,
   storey_continuous (E := E) (L := L) (fdr := fdr) level (lam := half) isT,
   adaptive_storey_continuous (E := E) (L := L) (fdr := fdr) level (kappa := quarter)
     (lam := quarter) (rest := [:: half]) isT isT isT,
   interval_storey_continuous (E := E) (L := L) (fdr := fdr) level (kappa := quarter)
     (lam := half) (mu := 1) (fun _ _ => erefl) isT isT).

(* The FDR is not 0 by some accident of its definition: on one null, `by` attains its bound. *)
Lemma single : perm_eq [:: inl ord0] (enum [finType of 'I_1 + void]).
Proof. by apply: uniq_perm; rewrite ?enum_uniq // => -[i|[]]; rewrite mem_enum (ord1 i). Qed.

Lemma attained : FDR_dependent (one_coin (Tests single)) (fun p => run_by F p half) = half.
Proof. by rewrite /FDR_dependent toss_mean; apply/eqP; vm_compute. Qed.

(* A continuous law whose FDR the Riemann integral computes: one uniform null. `bh` and `by` attain
   their bounds on it. *)
Notation one := (Tests single).
Lemma uniform_bh : has_FDR (Riemann A one) (uniforms A one) (fun p => run_bh F p half) half.
Proof. exact: (riemann_computes_an_FDR (T := one) (i := ord0)). Qed.

Lemma uniform_by : has_FDR (Riemann A one) (uniforms A one) (fun p => run_by F p half) half.
Proof. exact: (one_uniform (T := one) (i := ord0)). Qed.

Lemma uniform_valid : valid_under (Riemann_expectation A one) (fun u j => Num.max 0 (Num.min 1 (u j))).
Proof.
split=> [u j|i t t0]; first by rewrite le_maxr le_maxl le_minl !lexx.
exists (Num.min 1 t); last by rewrite le_minl lexx orbT.
have range : 0 <= Num.min 1 t <= 1 by rewrite le_minr le_minl t0 lexx.
apply: (riemann_same (riemann_uniform i range)) => [u w ->//|u /(_ (inl i))/andP[u0 u1]].
by rewrite le_minr u1 min_r // max_r.
Qed.

Definition continuous_laws := (bh_continuous level uniform_bh,
  fun fdr => by_continuous (fdr := fdr) level uniform_valid).
