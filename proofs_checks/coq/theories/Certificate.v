(* `ims_fault` finds no fault only in the answer of `ims`, whatever certificate it is given. *)
From MinStorey Require Export Procedures.
Set Implicit Arguments. Unset Strict Implicit. Unset Printing Implicit Defensive.
Local Open Scope ring_scope.

(* Row k looks at the ends from J k on, with the slope r k. If its pivot B k.+1 is the best end
   between the pivots of its neighbours, and this holds for each row, it is the best of all. *)
Section Pivots.
Variables (R : realFieldType) (e r : nat -> R) (J B : nat -> nat) (K : nat).
Definition no_worse k j l := r k * (e l - e j) <= l%:R - j%:R.
Hypothesis e_rises : {homo e : j l / (j <= l)%N >-> j <= l}.
Hypothesis rows_rise : forall k, (k < K)%N -> r k <= r k.+1 /\ (J k <= J k.+1)%N.
Hypotheses (B0 : B 0 = 0%N) (B_rises : forall k, (k <= K)%N -> (maxn (J k) (B k) <= B k.+1)%N).
Hypothesis near : forall k j, (k <= K)%N -> (maxn (J k) (B k) <= j <= B k.+2)%N ->
  no_worse k (B k.+1) j.
Hypothesis B_next : forall k, (k <= K)%N -> (B k.+1 <= B k.+2)%N.

Let chain k i j l : no_worse k i j -> no_worse k j l -> no_worse k i l.
Proof. by move=> ij /ler_add/(_ ij); rewrite -mulrDr !addrA !subrK. Qed.

Let leftwards k j : (k <= K)%N -> (J k <= j <= B k.+1)%N -> no_worse k (B k.+1) j.
Proof.
elim: k j => [|k IH] j kK /andP[Jj jB].
  by apply: near; rewrite // B0 maxn0 Jj (leq_trans jB) ?B_next.
have [rk Jk] := rows_rise kK; case: (leqP (B k.+1) j) => [Bj|/ltnW jB'].
  by apply: near; rewrite // geq_max Jj Bj (leq_trans jB) ?B_next.
apply: (@chain _ _ (B k.+1)).
  apply: near; rewrite // geq_max (leq_trans Jj) // leqnn.
  exact: leq_trans (B_next (ltnW kK)) (B_next kK).
apply: le_trans (IH j (ltnW kK) _); last by rewrite (leq_trans Jk).
by rewrite ler_wnmul2r // subr_le0 e_rises.
Qed.

Let rightwards k j : (k <= K)%N -> (B k.+1 <= j <= B K.+2)%N -> no_worse k (B k.+1) j.
Proof.
move=> kK; move: (K - k)%N (subnK kK) => d; elim: d k j kK => [|d IH] k j kK dK /andP[Bj jB].
  by apply: near; rewrite // (leq_trans (B_rises kK)) // -[k]add0n dK.
case: (leqP j (B k.+2)) => [small|/ltnW far].
  by apply: near; rewrite // (leq_trans (B_rises kK)).
have kK' : (k < K)%N by rewrite -dK addSn ltnS leq_addl.
apply: (@chain _ _ (B k.+2)).
  by apply: near; rewrite // (leq_trans (B_rises kK)) ?B_next ?leqnn.
apply: le_trans (IH k.+1 j kK' _ _); rewrite -?addSnnS ?far //.
by rewrite ler_wpmul2r ?subr_ge0 ?e_rises // (rows_rise kK').1.
Qed.

Lemma pivot_is_best k j : (k <= K)%N -> (J k <= j <= B K.+2)%N -> no_worse k (B k.+1) j.
Proof.
move=> kK /andP[Jj jB]; case: (leqP j (B k.+1)) => [h|/ltnW h].
  by apply: leftwards; rewrite ?Jj.
by apply: rightwards; rewrite ?h.
Qed.
End Pivots.

Section Lists.
Variable R : realFieldType.
Local Notation F := (field_arithmetic R).

Lemma addE (k l : nat) : @add F k%:R l%:R = (k + l)%:R. Proof. by rewrite natrD. Qed.
Lemma lebE (x y : R) : @leb F x y = (x <= y). Proof. by []. Qed.

Lemma item_nth T (d : Default T) (s : seq T) k : @item F T d s k%:R = nth d s k.
Proof.
case: (ltnP k (size s)) => ks; first exact: itemE.
rewrite /item hasNfind ?size_iota ?nth_default //; apply/hasPn => j.
by rewrite mem_iota equalE eqr_nat add0n => /andP[_ /leq_trans/(_ ks)/ltn_eqF->].
Qed.

Lemma enumerateE T (x : T) (s : seq T) start :
  enumerate F s start = [seq ((start + k)%:R, nth x s k) | k <- iota 0 (size s)].
Proof.
by rewrite /enumerate -{1}[start]addn0 iotaDl -map_comp -[X in zip _ X](mkseq_nth x) zip_map.
Qed.

Lemma all_slice (P : R -> bool) n lo hi j :
  all id (map P (@slice F _ (naturals F n) lo%:R hi%:R)) -> (lo <= j < hi)%N -> (j < n)%N -> P j%:R.
Proof.
rewrite /slice (enumerateE (0 : R)) !all_map all_filter all_map size_map size_iota.
move=> /allP/(_ j) + range jn; rewrite mem_iota /= ltbE ler_nat ltr_nat range => /(_ jn).
by rewrite (nth_map 0%N) ?size_iota // nth_iota.
Qed.
End Lists.

Section Certificate.
Variables (R : realFieldType) (alpha eps floor C unit kappa : R) (p : seq R).
Variables (counts lengths : seq R) (pivots : seq nat).
Hypotheses (alpha_ge0 : 0 <= alpha) (eps_gt0 : 0 < eps) (eps_le1 : eps <= 1).
Hypotheses (floor_gt0 : 0 < floor) (C_gt0 : 0 < C) (unit_gt0 : 0 < unit) (hp : pvalues p).
Local Notation F := (field_arithmetic R).
Local Notation m := (size p).
Let m_gt0 : 0 < m%:R :> R := pvalues_size hp.
Let ordered := sort <=%R p.
Definition in_steps := [seq x * unit | x <- sort <=%R p].
Let before t := count (< t) p.
Let size_ordered : size ordered = m := size_sort _ _.
Let size_steps : size in_steps = m. Proof. by rewrite size_map. Qed.

Lemma steps_right t : @bisect_right F in_steps (t * unit) = (below t p)%:R.
Proof.
by rewrite /bisect_right count_map count_sorted; congr _%:R; apply: eq_count => x /=;
  rewrite ler_pmul2r.
Qed.

Let steps_left t : @bisect_left F in_steps (t * unit) = (before t)%:R.
Proof.
by rewrite /bisect_left count_map count_sorted; congr _%:R; apply: eq_count => x /=;
  rewrite ltbE ltr_pmul2r.
Qed.

Let ordered_le k t : (k < m)%N -> (ordered`_k <= t) = (k < below t p)%N.
Proof. by move=> km; rewrite sorted_nth_below ?size_ordered ?sort_le_sorted // /below count_sorted.
Qed.

Let ordered_in k : (k < m)%N -> ordered`_k \in p.
Proof. by move=> km; rewrite -(mem_sort <=%R) mem_nth ?size_sort. Qed.

Let e j := nth 1 ordered j.
Let start k := Num.max kappa (0 :: ordered)`_k.
Let r k := counts`_k * unit / lengths`_k.
Let J k := maxn (maxn k.+1 (below (kappa + eps) p)) (before (start k + eps)).
Let K := below (1 - eps) p.
Let Km : (K <= m)%N := count_size _ _.

Let e_rises : {homo e : j l / (j <= l)%N >-> j <= l}.
Proof.
move=> j l jl; rewrite /e; case: (ltnP l m) => lm.
  by apply: le_sorted_leq_nth; rewrite ?sort_le_sorted // inE size_ordered // (leq_ltn_trans jl).
rewrite [X in _ <= X]nth_default ?size_ordered //; case: (ltnP j m) => jm.
  by rewrite (set_nth_default 0) ?size_ordered // (pvalues_le1 hp) ?ordered_in.
by rewrite nth_default ?size_ordered.
Qed.

Let J_rises k : (k < m)%N -> (J k <= J k.+1)%N.
Proof.
move=> km; rewrite /J !geq_max !leq_max leqnSn leqnn !orbT /=; apply/orP; right.
apply: sub_count => x /= /lt_le_trans; apply; rewrite ler_add2r le_maxl !le_maxr lexx /=.
apply/orP; right; case: k km => [|k] km /=; first by rewrite (pvalues_ge0 hp) ?ordered_in.
by apply: le_sorted_leq_nth; rewrite ?sort_le_sorted // inE size_ordered // ltnW.
Qed.

Let endsE j : (j < m.+2)%N -> (in_steps ++ [:: unit] ++ [:: unit])`_j = e j * unit.
Proof.
move=> jm; rewrite nth_cat size_steps /e; case: ltnP => h; first by rewrite (nth_map 1) ?size_sort.
rewrite [nth 1 _ _]nth_default ?size_ordered // mul1r.
have : (j - m < 2)%N by rewrite ltn_subLR // addn2.
by case: (j - m)%N => [|[]].
Qed.

Let startsE k : (k <= m)%N ->
  [seq @max2 F (kappa * unit) a | a <- [:: 0] ++ in_steps]`_k = start k * unit.
Proof.
move=> km; rewrite (nth_map 0) /= ?size_steps // max2E maxr_pmull ?ltW //; congr Num.max.
by case: k km => [|k] km /=; rewrite ?mul0r // (nth_map 0) ?size_sort.
Qed.

Hypothesis rows :
  check_rows_hold F in_steps unit (eps * unit) (kappa * unit) counts lengths [seq k%:R | k <-
    pivots].

Lemma rows_true k : (k <= K)%N -> [/\ 0 <= r k, (k < K)%N -> r k <= r k.+1 &
  forall j, (J k <= j <= m.+1)%N -> r k * (e j - start k) <= j%:R - k%:R].
Proof.
pose B := nth 0%N pivots.
have BE l : @item F F _ [seq k%:R | k <- pivots] l%:R = (B l)%:R.
  by rewrite item_nth /B; elim: (pivots) l => [|? ? IH] [|l] //=.
move: rows; rewrite /check_rows_hold; cbv zeta.
set ends := in_steps ++ _; set starts := map _ (_ ++ _).
have size_ends : size ends = m.+2 by rewrite size_cat size_steps addn2.
rewrite /len size_ends size_steps.
have -> : @subtract F unit (eps * unit) = (1 - eps) * unit by rewrite mulrBl mul1r.
have -> : @add F (kappa * unit) (eps * unit) = (kappa + eps) * unit by rewrite mulrDl.
rewrite !steps_right -/K !addE BE BE !equalE !eqr_nat addn2 !addn1.
case/andP=> /andP[/andP[/eqP B0 /eqP top] /all_slice each] /all_slice steeper.
have within l : (l <= K)%N -> (l < m.+2)%N by move=> lK; rewrite ltnS ltnW // ltnS (leq_trans lK).
pose surplus l j := j%:R - l%:R - r l * (e j - start l).
have row l : (l <= K)%N -> [/\ 0 < lengths`_l, 0 <= counts`_l, 0 <= surplus l (B l.+1),
    (maxn (J l) (B l) <= B l.+1 <= B l.+2)%N &
    forall j, (maxn (J l) (B l) <= j <= B l.+2)%N -> surplus l (B l.+1) <= surplus l j].
  move=> lK; have lm := leq_trans lK Km; have := each l lK (within _ lK).
  rewrite !addE !BE !item_nth startsE // -[add _ _]mulrDl steps_left !max2E !max_nat addE.
  rewrite !ltbE !lebE !ler_nat ltr_nat !addn1 addn2 -/(J l) -!andbA.
  case/and5P=> JB BB Bm l0 /and3P[c0 least /all_slice near].
  have scaled j : (j < m.+2)%N -> lengths`_l * (j%:R - l%:R) -
      counts`_l * (ends`_j - start l * unit) = lengths`_l * surplus l j.
    move=> jm; rewrite endsE // -mulrBl [RHS]mulrBr /r !mulrA [lengths`_l * _ * _ / _]mulrC.
    by rewrite !mulrA mulVf ?lt0r_neq0 // mul1r mulrAC.
  have Bm' := leq_ltn_trans BB Bm.
  split; rewrite ?JB //; first by move: least; rewrite [X in _ <= X]scaled // pmulr_rge0.
  move=> j /[dup] /andP[_ /leq_ltn_trans/(_ Bm) jm] /near/(_ jm).
  by rewrite item_nth lebE [X in X <= _]scaled // [X in _ <= X]scaled // ler_pmul2l.
have r_rises l : (l < K)%N -> r l <= r l.+1.
  move=> lK; have [l0 _ _ _ _] := row _ (ltnW lK); have [l1 _ _ _ _] := row _ lK.
  have := steeper l lK (within _ (ltnW lK)); rewrite addE addn1 !item_nth lebE => h.
  by rewrite /r ![_ * unit / _]mulrAC ler_pmul2r // ler_pdivr_mulr // mulrAC ler_pdivl_mulr.
have compare l i j : (surplus l i <= surplus l j) = no_worse e r l i j.
  rewrite /surplus /no_worse ![_ - l%:R - _]addrAC ler_add2r ler_subr_addr addrAC -addrA -mulrBr.
  by rewrite opprB addrA subrK -ler_subr_addl.
move=> kK; have [l0 c0 least _ _] := row k kK; split=> [||j range].
- by rewrite divr_ge0 ?mulr_ge0 // ltW.
- exact: r_rises.
rewrite -subr_ge0 (le_trans least) // compare; apply: (@pivot_is_best _ e r J B K); rewrite ?top //.
- by move=> l lK; rewrite r_rises // J_rises // (leq_trans lK).
- by move=> l /row[_ _ _ /andP[]].
- by move=> l i /row[_ _ _ _ h] /h; rewrite compare.
- by move=> l /row[_ _ _ /andP[]].
Qed.

Let r_rises k l : (k <= l <= K)%N -> r k <= r l.
Proof.
elim: l => [|l IH] /andP[]; rewrite leq_eqVlt => /predU1P[->//|] // kl lK.
by have [_ /(_ lK) + _] := rows_true (ltnW lK); apply/le_trans/IH; rewrite (ltnW lK) andbT.
Qed.

Hypotheses (kappa_ge0 : 0 <= kappa) (kappa_le : kappa <= 1 - eps).
Let ratio x y := density p (fun z => x < z < y) (y - x).
Let long x y : x + eps <= y -> x < y. Proof. by apply: lt_le_trans; rewrite ltr_addl. Qed.

Let start_le x : kappa <= x -> start (below x p) <= x.
Proof.
move=> kx; rewrite le_maxl kx; have := count_size (<= x) p; rewrite -/(below x p).
by case n: (below x p) => [|k] km /=; rewrite ?(le_trans kappa_ge0) // ordered_le // n.
Qed.

(* Each row holds for every interval that it speaks of, and so for those of later rows. *)
Lemma rows_bound t x y : kappa <= x -> t <= x -> x + eps <= y -> y <= 1 -> kappa + eps < y ->
  r (below t p) / m%:R <= ratio x y.
Proof.
move=> kx tx xy y1 ky; have xy' := long xy.
have xK : (below x p <= K)%N by rewrite below_le // ler_subr_addr (le_trans xy).
have [r0 _ bound] := rows_true xK; rewrite /ratio /density invfM mulrA [X in _ <= X]mulrAC.
rewrite ler_pmul2r ?invr_gt0 //.
rewrite (@le_trans _ _ (r (below x p))) ?r_rises ?(below_le p tx) // ler_pdivl_mulr ?subr_gt0 //.
pose j := maxn (below x p).+1 (before y).
have <- : j%:R - (below x p)%:R = (maxn 1 (count (fun z => x < z < y) p))%:R :> R.
  rewrite -max_nat -inside // /bisect_left /bisect_right !count_sorted -max_nat addr_maxl.
  by rewrite -[_.+1]add1n natrD addrK; congr (Num.max _ (_%:R - _)); apply: eq_count => z;
    rewrite ltbE.
apply: le_trans (bound j _).
  rewrite ler_wpmul2l // ler_sub ?start_le // /e; case: (ltnP j m) => jm.
    by apply: nth_count_ge; rewrite ?sort_le_sorted // size_ordered jm count_sorted leq_maxr.
  by rewrite nth_default ?size_ordered.
rewrite /J /j !geq_max leq_maxl ltnS count_size (leqW (count_size _ _)) andbT /= !leq_max.
rewrite andbT; apply/andP; split; apply/orP; right; apply: sub_count => z /=;
  first by move/le_lt_trans; apply.
by move/lt_le_trans; apply; rewrite (le_trans _ xy) // ler_add2r start_le.
Qed.

Lemma densityE x y : x < y -> check_density F in_steps unit (x * unit) (y * unit) = ratio x y.
Proof.
move=> xy; rewrite /check_density steps_left steps_right max2E /len size_steps /= -mulrBl.
rewrite [X in _ / X]mulrA -mulf_div divff ?lt0r_neq0 // mulr1 /ratio /density -max_nat -inside //.
rewrite /bisect_left /bisect_right !count_sorted.
by congr (Num.max _ (_%:R - _) / _); apply: eq_count => z; rewrite ltbE.
Qed.

Lemma sparsest_is_infimum a b : kappa <= a -> a + eps <= b -> b <= 1 ->
  ratio a b <= r (below kappa p) / m%:R -> ratio a b <= ratio kappa (kappa + eps) ->
  ratio a b = ims_infimum eps kappa p.
Proof.
move=> ka ab b1 others shortest; apply/le_anti; rewrite ims_infimum_le // andbT.
have [x [y [kx xy y1 ->]]] := ims_infimum_attained hp kappa_le.
case: (ltP (kappa + eps) y) => [ky|yk]; first by rewrite (le_trans others) ?rows_bound.
have xk : x = kappa by apply/le_anti; rewrite kx -(ler_add2r eps) (le_trans xy).
by rewrite xk in xy *; have -> : y = kappa + eps by apply/le_anti/andP.
Qed.

Let cost t k := t * Num.max floor (C * (r k / m%:R)).

Lemma no_larger_cap t : feasible alpha eps floor C p t ->
  (kappa == 1 - eps) || (alpha / m%:R * (below kappa p)%:R <= cost kappa (below kappa p)) ->
  (forall k, (k < m)%N -> kappa < ordered`_k <= 1 - eps ->
     alpha / m%:R * k.+1%:R < cost ordered`_k k.+1) -> t <= kappa.
Proof.
case/andP=> /andP[t0 te] budget; case: (leP t kappa) => // kt.
rewrite (lt_eqF (lt_le_trans kt te)) /= => next later.
have cheap : cost t (below t p) <= alpha / m%:R * (below t p)%:R.
  rewrite mulrAC ler_pdivl_mulr // (le_trans _ budget) // -mulrA [m%:R * _]mulrC.
  rewrite ler_wpmul2l // ler_pmul2r //; apply: floored_le => //.
  have [x [y [tx xy y1 ->]]] := ims_infimum_attained hp te; have kx := lt_le_trans kt tx.
  by rewrite rows_bound ?(ltW kx) // (lt_le_trans _ xy) // ltr_add2r.
have := below_le p (ltW kt); rewrite leq_eqVlt => /predU1P[same|].
  by rewrite -same in cheap; have := le_trans cheap next;
    rewrite ler_pmul2r ?floored_gt0 // leNgt kt.
have := count_size (<= t) p; rewrite -/(below t p).
case n: (below t p) cheap => [|k] // cheap km kk.
have kt' : ordered`_k <= t by rewrite ordered_le // n.
have := later k km; rewrite (le_trans kt') // ltNge ordered_le // -leqNgt -ltnS kk => /(_ isT).
by rewrite ltNge (le_trans _ cheap) // ler_pmul2r ?floored_gt0.
Qed.
End Certificate.

Section Answer.
Variables (R : realFieldType) (alpha eps floor C unit : R) (p : seq R).
Hypotheses (alpha_ge0 : 0 <= alpha) (eps_gt0 : 0 < eps) (eps_le1 : eps <= 1).
Hypotheses (floor_gt0 : 0 < floor) (C_gt0 : 0 < C) (unit_gt0 : 0 < unit) (hp : pvalues p).
Local Notation F := (field_arithmetic R).
Local Notation m := ((size p)%:R : R).

Lemma ranked_steps : enumerate F (in_steps unit p) 1 =
  [seq (k.+1%:R, (sort <=%R p)`_k * unit) | k <- iota 0 (size p)].
Proof.
rewrite (enumerateE _ (0 : R)) size_map size_sort; apply/eq_in_map => k; rewrite mem_iota => km.
by rewrite (nth_map 0) ?size_sort.
Qed.

Theorem no_fault (chosen : bool) (kappa pi0 k a b : R) counts lengths (pivots : seq nat) :
  check_ims_fault F (in_steps unit p) unit alpha (eps * unit) floor C chosen (kappa * unit) pi0 k
    (a * unit) (b * unit) counts lengths [seq j%:R | j <- pivots] = 0 :> R ->
  decision F alpha m k pi0 kappa pi0 =
    run_ims F p alpha eps floor C (if chosen then None else Some kappa).
Proof.
have fault j (bad : bool) (rest : R) : (if bad then of_nat F j.+1 else rest) = 0 :> R ->
    ~~ bad /\ rest = 0.
  by case: bad => // /eqP; rewrite pnatr_eq0.
have m0 := pvalues_size hp; have steps x y := ler_pmul2r unit_gt0 x y.
have top : @subtract F unit (eps * unit) = (1 - eps) * unit by rewrite mulrBl mul1r.
have plus x : @add F (x * unit) (eps * unit) = (x + eps) * unit by rewrite mulrDl.
have long x y : x + eps <= y -> x < y by apply: lt_le_trans; rewrite ltr_addl.
rewrite /check_ims_fault; cbv zeta; rewrite top !plus steps_right // ranked_steps.
rewrite /len size_map size_sort; case/fault; rewrite negbK !lebE steps pmulr_lge0 //.
case/andP=> k0 ke /fault[]; rewrite negbK !steps ger_pmull //.
case/andP=> /andP[/andP[/andP[ka /andP[ab b1]] rows]];
have [ab' kk] := (long _ _ ab, long kappa _ (lexx _)); rewrite !densityE // => others shortest.
have scaled j : @div F (@mul F (@item F F _ counts j%:R) unit) (@mul F m (@item F F _ lengths j%:R))
    = counts`_j * unit / lengths`_j / m.
  by rewrite !item_nth /= [m * _]mulrC invfM mulrA.
rewrite scaled in others.
rewrite (sparsest_is_infimum eps_gt0 unit_gt0 hp rows k0 ke ka ab b1 others shortest).
case/fault; rewrite negbK equalE max2E => /eqP;
  rewrite -[Num.max _ _]/(interval_min_storey _ _ _ _ _).
move=> estimate /fault[cap]; have pi00 : 0 < pi0 by rewrite estimate floored_gt0.
have budget j : alpha * unit / m * j = alpha / m * j * unit by rewrite [RHS]mulrAC [_ / m *
  unit]mulrAC.
set passing := max_of _ _; rewrite equalE; case: eqP => [-> _|_ /eqP]; last by rewrite pnatr_eq0.
have -> : passing = py_step_up F p alpha pi0 kappa.
  rewrite /py_step_up /py_count_passing (enumerateE _ (0 : R)) size_sort /passing.
  rewrite !filter_map -!map_comp; congr (max_of (map _ _) _); apply: eq_filter => j /=.
  rewrite equalE (gt_eqF pi00) min2E le_minr steps -[X in _ = _ && X]steps; congr (_ && (_ <= _)).
  by rewrite [LHS]mulrAC budget invfM !mulrA [LHS]mulrAC [alpha / m * _]mulrAC.
suff -> : run_ims F p alpha eps floor C (if chosen then None else Some kappa) =
    run_ims F p alpha eps floor C (Some kappa).
  by rewrite /run_ims py_interval_min_storeyE // -estimate.
case: chosen cap => //; rewrite andTb negbK -andbA => /and3P[within next later].
rewrite /run_ims; suff -> : py_kappa_hat F p alpha eps floor C = kappa by [].
have [solves most] := py_kappa_hatP alpha_ge0 eps_gt0 eps_le1 floor_gt0 C_gt0 hp.
apply/le_anti/andP; split; last first.
  apply: most; rewrite /feasible /passes k0 ke -estimate mulrCA mulrC -ler_pdivl_mulr // [X in _ <=
    X]mulrAC.
  by move: within; rewrite /= budget [X in X <= _]mulrAC steps.
apply: (no_larger_cap eps_gt0 floor_gt0 C_gt0 unit_gt0 hp rows k0 solves).
  move: next; rewrite equalE scaled max2E /= budget [X in _ <= X]mulrAC steps.
  by rewrite (inj_eq (mulIf (lt0r_neq0 unit_gt0))).
move=> j jm range; move: later; rewrite all_map all_filter all_map => /allP/(_ j).
rewrite mem_iota => /(_ jm); rewrite [preim _ _ _]/= !ltbE ltr_pmul2r // steps range implyTb.
case/orP; last by rewrite max2E [X in C * X]scaled budget [X in _ < X]mulrAC ltr_pmul2r.
rewrite [X in X < _]mulrAC budget ltr_pdivr_mulr // [X in _ < X]mulrAC ltr_pmul2r //.
move/lt_le_trans; apply.
by rewrite ler_wpmul2l ?le_maxr ?lexx //; case/andP: range => /ltW/(le_trans k0).
Qed.
End Answer.
