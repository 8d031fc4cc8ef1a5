(* Continuous laws for the classical methods. *)
From MinStorey Require Export Continuous.
Set Implicit Arguments. Unset Strict Implicit. Unset Printing Implicit Defensive.
Local Open Scope ring_scope.

Section Slices.
Variables (R : realFieldType) (T : tests).
Local Notation H := (hypothesis T).

Lemma coordinate_mean (U : finType) (mass : H -> U -> R) : (forall j, is_law (mass j)) ->
  forall i g, mean (product mass) (fun o => g (o (inl i))) = mean (mass (inl i)) g.
Proof.
move=> laws i g; rewrite (update_mean laws i).
under eq_mean do under eq_mean do rewrite update_at.
exact: (mean_const (product_law laws)).
Qed.

Lemma fdp_unit (run : procedure R) p : 0 <= fdp T run p <= 1.
Proof.
rewrite /fdp divr_ge0 //= ler_pdivr_mulr ?ltr0n ?leq_max // mul1r ler_nat leq_max.
by rewrite leq_count_mask orbT.
Qed.

Lemma count_below N k : (\sum_(u < N) (u < k) = minn N k)%N.
Proof.
elim: N => [|N IH]; rewrite ?big_ord0 ?min0n // big_ord_recr /= IH.
by case: (ltnP N k) => [Nk|kN]; rewrite ?addn1 ?addn0 ?(minn_idPl Nk) ?(minn_idPr (leqW kN)).
Qed.

(* The points of a slice are at most t nearly as often as a uniform number is. *)
Lemma grid_at_least N (v : H -> R) : in_cube v -> forall j t, t <= 1 ->
  t - N.+1%:R^-1 <= mean uniform (fun u : 'I_N.+1 => (grid v j u <= t)%R%:R).
Proof.
move=> inside j t t1; pose large (u : 'I_N.+1) := t < grid v j u.
case: (pickP large) => [u0|none]; last first.
  under eq_mean do rewrite leNgt -/(large _) none.
  by rewrite (mean_const (uniform_law R ord0)) ler_subl_addr ler_paddr ?invr_ge0.
case/(arg_minnP val) => w large_w w_min; rewrite uniform_mean card_ord -natr_sum.
apply: (@le_trans _ _ (w%:R / N.+1%:R)).
  rewrite ler_subl_addr (le_trans (ltW large_w)) // /grid mulrDl ler_add2l ler_pimull ?invr_ge0 //.
  by case/andP: (inside j).
rewrite ler_wpmul2r ?invr_ge0 // ler_nat -{1}(minn_idPr (ltnW (ltn_ord w))) -count_below.
by apply: leq_sum => u _; apply: leq_bool; rewrite leNgt ltnNge; apply/contra/w_min.
Qed.

Variable L : sliced R T.
Local Notation U := 'I_(N L).+1.
Local Notation step := ((N L).+1%:R^-1 : R).
Let mass (_ : H) : U -> R := uniform.
Let laws j : is_law (mass j) := uniform_law R ord0.
Let unit := grid_unit (N := N L) (offset_unit L).
Let value j (u : U) := quantile L j (grid (offset L) j u).
Let value_unit j u : 0 <= value j u <= 1 := quantile_unit L j (unit j u).

(* A null in its lowest part is moved to 1. That makes it valid, and seldom happens. *)
Let raised j (u : U) := if is_null j && (u == ord0) then 1 else value j u.

Let raised_unit j u : 0 <= raised j u <= 1.
Proof. by rewrite /raised; case: ifP; rewrite ?value_unit ?lexx ?ler01. Qed.

Let raised_valid i t : 0 <= t -> mean (mass (inl i)) (fun u => (raised (inl i) u <= t)%R%:R) <= t.
Proof.
move=> t0; case: (leP 1 t) => t1.
  by apply: (mean_le_const (laws _)) => u; apply: le_trans t1; rewrite lern1 leq_b1.
pose small (u : U) := raised (inl i) u <= t; case: (pickP small) => [u0|none]; last first.
  by apply: (mean_le_const (laws _)) => u; rewrite -/(small u) none.
case/(arg_maxnP val) => w small_w w_max; rewrite uniform_mean card_ord -natr_sum.
have first : small ord0 = false by rewrite /small /raised /= leNgt t1.
apply: (@le_trans _ _ (w%:R / (N L).+1%:R)).
  rewrite ler_wpmul2r ?invr_ge0 // ler_nat big_ord_recl -/(small _) first add0n.
  rewrite -(minn_idPr (leq_ord w)) -count_below.
  by apply: leq_sum => u _; apply: leq_bool => /w_max.
move: small_w; rewrite /small /raised /=; case: eqP => [_|_]; first by rewrite leNgt t1.
apply/le_trans/(le_trans _ (quantile_valid L i (unit _ _))).
by rewrite ler_wpmul2r ?invr_ge0 // ler_addl; case/andP: (offset_unit L (inl i)).
Qed.

(* So any bound for finite independent laws holds on a slice, up to s / (N + 1). *)
Lemma nearly_independent : exists Ind : independent R T, forall run,
  FDR_sliced L run <= FDR_independent Ind run + (s T)%:R / (N L).+1%:R.
Proof.
exists (Independent laws raised_unit raised_valid) => run.
have -> : (s T)%:R / (N L).+1%:R = mean (product mass) (fun o => \sum_i (o (inl i) == ord0)%:R).
  rewrite mean_sum mulr_natl -[X in _ *+ X]card_ord -sumr_const; apply: eq_bigr => i _.
  rewrite (coordinate_mean laws i (fun u => (u == ord0)%:R)) uniform_mean card_ord big_ord_recl.
  by rewrite big1 // addr0 mul1r.
rewrite -meanD; apply: (ler_mean (product_law laws)) => o /=.
case: (pickP (fun i => o (inl i) == ord0)) => [i low|none].
  rewrite (le_trans (andP (fdp_unit _ _)).2) // ler_paddl ?(andP (fdp_unit _ _)).1 //.
  by rewrite (bigD1 i) //= low ler_addl sumr_ge0.
rewrite ler_paddr ?sumr_ge0 // le_eqVlt; apply/orP; left; apply/eqP; congr fdp.
by apply: eq_map => -[i|k]; rewrite /raised /= ?none.
Qed.

(* Interval-Storey needs the full mass of its interval, and a slice has all but two parts of it. *)
Lemma interval_bound_sliced (alpha kappa lam mu : R) : uniform_nulls L -> 0 <= alpha ->
  0 <= kappa <= lam -> lam < mu <= 1 ->
  FDR_sliced L (fun p => run_interval_storey (field_arithmetic R) p alpha lam mu kappa) <=
  alpha + (alpha * 2%:R + 1) * (s T)%:R / (N L).+1%:R.
Proof.
move=> flat a0 /andP[k0 kl] /andP[lm m1]; have once := each_once T.
have valid := grid_super_uniform (N L) (offset_unit L) (quantile_valid L).
have model := independent_model laws value_unit valid; pose B x := lam <= x <= mu.
have code := interval_storey_implements alpha k0 lm; have wide : 0 < mu - lam by rewrite subr_gt0.
have -> : FDR_sliced L (fun p => run_interval_storey (field_arithmetic R) p alpha lam mu kappa) =
    FDR (listing T) (product mass) (independent_p value) (abh alpha (interval_storey lam mu) kappa).
  by apply: eq_mean => o; apply: (fdpE code) => j; apply: value_unit.
have rule := admissible_storey_on (B := B) a0 k0 wide (fun x y => @lowered_interval _ _ _ _ x y kl).
have step0 : 0 <= step by rewrite invr_ge0.
have most i : mu - lam - 2%:R * step <= mean (mass (inl i)) (fun u => (B (value (inl i) u))%:R).
  rewrite mulr_natl mulr2n opprD addrACA -opprD ler_subl_addr.
  apply: le_trans (grid_at_least (N L) (offset_unit L) (inl i) m1) _.
  apply: le_trans (ler_add (lexx _) (valid i lam (le_trans k0 kl))); rewrite -meanD.
  apply: (ler_mean (laws (inl i))) => u; rewrite /B /value flat -natrD ler_nat.
  by case: (_ <= mu); case: ltgtP.
apply: le_trans (fdr_le once model step0 a0 rule (c := 1 + 2%:R * step * (s T)%:R) _) _; last first.
  rewrite card_ord mulrDr mulr1 -addrA ler_add2l -[step *+ _]mulr_natl [_ / _ * _]mulrAC.
  by rewrite (mulrDl _ 1) mul1r [X in _ <= X]mulrDl !mulrA.
have enough : \sum_i mean (product mass) (fun o => (mu - lam - 2%:R * step) /
    (1 + count B (map (independent_tilde value i o) (listing T)))%:R) <= 1.
  apply: (storey_sum once model (A := B)) => [i o|i j o /negPf ji].
    by under eq_mean do rewrite /independent_p update_at; apply: most.
  by rewrite /independent_tilde (inj_eq inl_inj) ji.
apply: le_trans (ler_add enough (lexx _)).
rewrite [_ * (s T)%:R]mulr_natr -[X in _ * step *+ X]card_ord -sumr_const -big_split.
apply: ler_sum => i _ /=; rewrite -[X in _ <= _ + X](mean_const (product_law laws)) -meanD.
apply: (ler_mean (product_law laws)) => o; rewrite /storey_on size_map invfM invf_div -mulrA.
rewrite mulKf ?pnatr_eq0 -?lt0n ?(tests_gt0 once i) // [X in _ <= X + _]mulrBl -addrA ler_addl.
by rewrite addrC subr_ge0 ler_pimulr ?mulr_ge0 // invf_le1 ?ler1n ?ltr0n.
Qed.
End Slices.

Section Limits.
Variables (R : archiFieldType) (T : tests) (E : integral R T) (L : continuous R T).

Lemma from_slices run (fdr bound k : R) : 0 <= k ->
  (forall N v (inside : in_cube v), FDR_sliced (slice_of L N inside) run <= bound + k / N.+1%:R) ->
  has_FDR E L run fdr -> fdr <= bound.
Proof.
move=> k0 on_slices Efdr; apply: (vanishing k0) => N; rewrite -[X in _ <= X]add0r -(mul0r fdr).
apply: (mean_monotone (mean_of_slices N Efdr) (mean_affine _ _ Efdr)) => v inside.
by rewrite mul0r add0r; apply: on_slices.
Qed.

Lemma from_finite_laws run (fdr bound : R) :
  (forall Ind : independent R T, FDR_independent Ind run <= bound) ->
  has_FDR E L run fdr -> fdr <= bound.
Proof.
move=> finite; apply: (from_slices (ler0n R (s T))) => N v inside.
have [Ind /(_ run)/le_trans] := nearly_independent (slice_of L N inside).
by apply; rewrite ler_add2r.
Qed.
End Limits.

Section AnyDependence.
Variables (R : realFieldType) (T : tests) (Omega : Type) (E : expectation R Omega).

(* f is at most a function whose mean is at most b. *)
Let within f b := exists g c, [/\ expects E g c, c <= b & forall o, f o <= g o].

Let within_sum (I : Type) (l : seq I) w f b : (forall i, 0 <= w i) ->
  (forall i, within (f i) (b i)) ->
  within (fun o => \sum_(i <- l) w i * f i o) (\sum_(i <- l) w i * b i).
Proof.
move=> w0 each; elim: l => [|i l [g [c [Eg cb fg]]]].
  by exists (fun=> 0), 0; split=> [||o]; rewrite ?big_nil //; apply: expects_constant.
have [h [d [Eh db fh]]] := each i; exists (fun o => w i * h o + g o), (w i * d + c).
by split=> [||o]; rewrite ?big_cons ?ler_add ?ler_wpmul2l //; apply: expects_linear.
Qed.

Lemma by_bound_anywhere (p : Omega -> hypothesis T -> R) (alpha fdr : R) : 0 <= alpha ->
  valid_under E p ->
  expects E (fun o => fdp T (run_by (field_arithmetic R) ^~ alpha) (map (p o) (listing T))) fdr ->
  fdr <= alpha * ((s T)%:R / (m T)%:R).
Proof.
move=> a0 [inside valid] Efdr; have once := each_once T.
pose w := by_weight R (listing T); pose tau := by_step (listing T) alpha.
have [g [c [Eg cb fg]]] : within
    (fun o => \sum_i 1 * \sum_(k < m T) w k * (p o (inl i) <= tau k)%R%:R)
    (\sum_(i < s T) 1 * \sum_(k < m T) w k * tau k).
  apply: within_sum => // i; apply: within_sum => k; first exact: by_weight_ge0.
  have [c Ec ct] := valid i _ (by_step_ge0 once a0 i k).
  by exists (fun o => (p o (inl i) <= tau k)%R%:R), c.
apply: le_trans (expects_monotone Efdr Eg _) (le_trans cb _) => [o|].
  apply: le_trans (fg o); under eq_bigr do rewrite mul1r.
  by rewrite (fdpE (by_implements alpha) (inside o)) (le_trans _ (by_pointwise once a0 (inside o))) //
    /FDP size_map.
by under eq_bigr do rewrite mul1r; rewrite (by_total alpha once) card_ord.
Qed.
End AnyDependence.
