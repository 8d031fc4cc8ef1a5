(* BH under positive regression dependence, after Benjamini and Yekutieli (2001), Theorem 1.2. *)
From MinStorey Require Export Transfer.
Set Implicit Arguments. Unset Strict Implicit. Unset Printing Implicit Defensive.
Local Open Scope ring_scope.

Section Conditioning.
Variables (R : realFieldType) (Om : finType) (mu : Om -> R).
Hypothesis mu_law : is_law mu.
Definition chance_of (A : pred Om) := mean mu (fun o => (A o)%:R).
Definition given (D A : pred Om) := chance_of (fun o => D o && A o) / chance_of A.

Lemma chance_le (A B : pred Om) : (forall o, A o -> B o) -> chance_of A <= chance_of B.
Proof. by move=> AB; apply: (ler_mean mu_law) => o; rewrite ler_nat; apply/leq_bool/AB. Qed.

Lemma chance_ge0 A : 0 <= chance_of A.
Proof. by apply: sumr_ge0 => o _; rewrite mulr_ge0 ?mu_law.1. Qed.

Lemma chance_gt0 (A : pred Om) o : 0 < mu o -> A o -> 0 < chance_of A.
Proof.
move=> o0 Ao; rewrite /chance_of /mean (bigD1 o) //= Ao mulr1 ltr_paddr //.
by apply: sumr_ge0 => x _; rewrite mulr_ge0 ?mu_law.1.
Qed.

Lemma givenK D A : given D A * chance_of A = chance_of (fun o => D o && A o).
Proof.
have [none|/mulfVK->//] := eqVneq (chance_of A) 0; rewrite none mulr0.
by apply/le_anti; rewrite chance_ge0 -none chance_le // => o /andP[].
Qed.

Lemma given_ge0 D A : 0 <= given D A. Proof. by rewrite divr_ge0 ?chance_ge0. Qed.

Lemma given_le1 D A : given D A <= 1.
Proof.
have := chance_ge0 A; rewrite /given le0r => /predU1P[->|A0]; first by rewrite invr0 mulr0.
by rewrite ler_pdivr_mulr // mul1r chance_le // => o /andP[].
Qed.

Lemma ler_mean_where f g : (forall o, 0 < mu o -> f o <= g o) -> mean mu f <= mean mu g.
Proof.
move=> fg; apply: ler_sum => o _; have := mu_law.1 o; rewrite le0r => /predU1P[->|o0].
  by rewrite !mul0r.
by rewrite ler_pmul2l ?fg.
Qed.

Variables (X : Om -> R) (D : pred Om).
Let at_value o := given D (fun x => X x == X o).

Lemma tower (A : pred R) :
  chance_of (fun o => D o && A (X o)) = mean mu (fun o => (A (X o))%:R * at_value o).
Proof.
pose w o := (A (X o))%:R / chance_of (fun x => X x == X o).
transitivity (mean mu (fun o => mean mu (fun x => w x * (D x)%:R * (X o == X x)%:R))); last first.
  apply: eq_mean => o; rewrite /at_value /given mulrA mulrAC -/(w o) -meanZ; apply: eq_mean => x.
  by rewrite eq_sym /w; case: eqP => [->|_]; rewrite ?andbT ?andbF ?mulr1 ?mulr0.
rewrite [RHS]mean_sum; apply: eq_bigr => x _; rewrite !meanZ -/(chance_of _) [w x * _ * _]mulrAC.
have := mu_law.1 x; rewrite le0r => /predU1P[->|x0]; first by rewrite !mul0r.
by rewrite mulfVK ?lt0r_neq0 ?(chance_gt0 x0) // -natrM mulnb andbC.
Qed.

(* If D grows likelier with the value of X, then it does so with a bound on X. *)
Lemma given_at_most s t : s <= t ->
  (forall x y, 0 < mu x -> 0 < mu y -> X x <= X y -> at_value x <= at_value y) ->
  given D (fun o => X o <= s) <= given D (fun o => X o <= t).
Proof.
move=> st rises; set g := given D _.
have := chance_ge0 (fun o => X o <= s); rewrite le0r => /predU1P[none|s0].
  by rewrite {1}/g {1}/given none invr0 mulr0 given_ge0.
have t0 : 0 < chance_of (fun o => X o <= t).
  by apply: lt_le_trans s0 (chance_le _) => o /le_trans; apply.
have gap u : chance_of (fun o => D o && (X o <= u)) - g * chance_of (fun o => X o <= u) =
    mean mu (fun o => (X o <= u)%R%:R * (at_value o - g)).
  rewrite (tower (fun x => x <= u)) -mulNr -meanZ -meanD; apply: eq_mean => o.
  by rewrite mulrDr [- g * _]mulrC.
rewrite ler_pdivl_mulr // -subr_ge0 gap -(subrr (g * chance_of (fun o => X o <= s))) {1}givenK gap.
apply: ler_mean_where => o o0; case: (leP (X o) s) => [/le_trans->//|/ltW so].
rewrite mul0r mulr_ge0 // subr_ge0 ler_pdivr_mulr // (tower (fun x => x <= s)) -meanZ.
apply: ler_mean_where => x x0; case: (leP (X x) s) => xs; rewrite ?mul0r ?mulr0 //.
by rewrite mul1r mulr1 rises // (le_trans xs).
Qed.
End Conditioning.

Section Positive.
Variables (R : realFieldType) (T : tests) (L : dependent R T) (alpha pi0 kappa : R).
Hypotheses (alpha_ge0 : 0 <= alpha) (pi0_gt0 : 0 < pi0) (kappa_ge0 : 0 <= kappa) (positive :
  PRDS L).
Local Notation mu := (@weight _ _ L).
Let mu_law := weight_law L.
Let slope := alpha / ((m T)%:R * pi0).
Let tau (k : nat) := Num.min kappa (alpha * k%:R / ((m T)%:R * pi0)).
Let rejections (p : hypothesis T -> R) := step_up alpha (map p (listing T)) pi0 kappa.
Let scale_ge0 : 0 <= ((m T)%:R * pi0)^-1. Proof. by rewrite invr_ge0 mulr_ge0 // ltW. Qed.

Let fewer p q : (forall j, p j <= q j) -> (rejections q <= rejections p)%N.
Proof.
move=> pq; apply/count_passing_max/(leq_trans (count_passing_passes _ _)).
rewrite /below !count_map.
by apply: sub_count => j /=; rewrite /rejections /step_up /critical !size_map; apply: le_trans.
Qed.

Lemma one_positive_null i : mean mu (fun o =>
  (joint o (inl i) <= tau (rejections (joint o)))%R%:R / (rejections (joint o))%:R) <= slope.
Proof.
pose X (o : state L) := joint o (inl i); pose few k (o : state L) := (rejections (joint o) <= k)%N.
pose G k l := given mu (few k) (fun o => X o <= tau l).
pose hit k l := chance_of mu (fun o => few k o && (X o <= tau l)).
have -> : mean mu (fun o => (X o <= tau (rejections (joint o)))%R%:R / (rejections (joint o))%:R) =
    \sum_(k < m T) k.+1%:R^-1 * (hit k.+1 k.+1 - hit k k.+1).
  under [RHS]eq_bigr do rewrite -mulN1r -meanZ -meanD -meanZ.
  rewrite -mean_sum; apply: eq_mean => o; rewrite /few.
  have : (rejections (joint o) <= m T)%N.
    by rewrite /rejections step_upE // -[X in (_ <= X)%N](size_map (joint o)) count_size.
  case: (rejections _) => [_|r rm]; first by rewrite invr0 mulr0 big1 // => k _;
    rewrite mulN1r subrr mulr0.
  rewrite (bigD1 (Ordinal rm)) //= ltnSn ltnn mulr0 addr0 big1 ?addr0 1?mulrC // => k.
  by rewrite -val_eqE /= ltnS [(r <= k)%N]leq_eqVlt eq_sym => /negPf->; rewrite mulN1r subrr mulr0.
have slope0 : 0 <= slope by rewrite mulr_ge0.
apply: (@le_trans _ _ (\sum_(k < m T) slope * (G k.+1 k.+1 - G k k))); last first.
  rewrite -mulr_sumr -(big_mkord xpredT (fun k => G k.+1 k.+1 - G k k)).
  rewrite (telescope_sumr (fun k => G k k)) // ler_pimulr // ler_subl_addr.
  by rewrite ler_paddr ?given_ge0 ?given_le1.
apply: ler_sum => k _; rewrite /hit -!givenK // -mulrBl -!/(G _ _) mulrCA mulrC.
apply: ler_pmul; rewrite ?mulr_ge0 ?invr_ge0 ?chance_ge0 //.
- rewrite subr_ge0 ler_wpmul2r ?invr_ge0 ?chance_ge0 // chance_le // => o /andP[/leqW].
  by rewrite /few => -> ->.
- rewrite ler_pdivr_mull ?ltr0n // (le_trans (marginal L i _)) //.
    by rewrite le_minr kappa_ge0 !mulr_ge0.
  by rewrite le_minl mulrA [alpha * _]mulrC lexx orbT.
rewrite ler_sub //; apply: given_at_most => // [|x y x0 y0 xy].
  by rewrite le_minr !le_minl lexx /= ler_wpmul2r ?orbT // ler_wpmul2l // ler_nat.
apply: (@positive i (fun p => (rejections p <= k)%N)) => //.
- by move=> p q /fewer; apply: leq_trans.
- exact: (chance_gt0 mu_law x0).
- exact: (chance_gt0 mu_law y0).
Qed.

Theorem oracle_bound_positive : FDR_dependent L (fun p =>
  run_oracle (field_arithmetic R) p alpha pi0
  kappa) <= alpha * ((s T)%:R / ((m T)%:R * pi0)).
Proof.
rewrite (FDR_dependentE (estimate_implements alpha kappa_ge0 (fun p _ => erefl pi0)
  (fun p _ => pi0_gt0))) /FDR /FDP; under eq_mean do rewrite mulr_suml.
have -> : alpha * ((s T)%:R / ((m T)%:R * pi0)) = \sum_(i < s T) slope.
  by rewrite sumr_const card_ord -[RHS]mulr_natl mulrCA.
rewrite mean_sum; apply: ler_sum => i _.
apply: le_trans (one_positive_null i); apply: (ler_mean mu_law) => o.
by rewrite /abh -step_upE // /threshold /critical size_map.
Qed.
End Positive.
