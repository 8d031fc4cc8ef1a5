(* Generated from reference/ by `make proofs`. Do not edit. *)
From MinStorey Require Export Python.

Section Generated.
Variables (F : arithmetic) (whole_part : F -> nat).

Record Decision := decision { its_alpha : F; its_m : F; its_n_rejected : F; its_pi0 : F; its_kappa : F; its_scale : F }.

Definition py_count_passing (p_ : seq (F)) (tau_ : F -> F) :=
  (max_of (map (fun '(k_, p_k_) => k_) (filter (fun '(k_, p_k_) => (leb p_k_ (tau_ k_))) (enumerate F (sorted_list p_) 1))) (of_nat F 0)).

Definition py_step_up (p_ : seq (F)) (alpha_ : F) (pi0_ : F) (kappa_ : F) :=
  let m_ := (len F p_) in
  (py_count_passing p_ (fun k_ => (if (equal pi0_ (of_nat F 0)) then kappa_ else (min2 kappa_ (div (mul alpha_ k_) (mul m_ pi0_)))))).

Definition run_oracle (p_ : seq (F)) (alpha_ : F) (pi0_ : F) (kappa_ : F) :=
  (decision alpha_ (len F p_) (py_step_up p_ alpha_ pi0_ kappa_) pi0_ kappa_ pi0_).

Definition run_bh (p_ : seq (F)) (alpha_ : F) :=
  (run_oracle p_ alpha_ (of_nat F 1) (of_nat F 1)).

Fixpoint py_reciprocals (depth : nat) (start_ : nat) (stop_ : nat) :=
  if depth isn't depth.+1 then raised F else
  if (equal (subtract (of_nat F stop_) (of_nat F start_)) (of_nat F 1)) then (div (of_nat F 1) (of_nat F start_)) else
  let middle_ := ((start_ + stop_) %/ 2) in
  (add (py_reciprocals depth start_ middle_) (py_reciprocals depth middle_ stop_)).

Definition py_harmonic (m_ : nat) :=
  (py_reciprocals (1 + (m_ + 1)) 1 (m_ + 1)).

Definition run_by (p_ : seq (F)) (alpha_ : F) :=
  let scale_ := (py_harmonic (size p_)) in
  (decision alpha_ (len F p_) (py_step_up p_ alpha_ scale_ (of_nat F 1)) (of_nat F 1) (of_nat F 1) scale_).

Definition run_bky (p_ : seq (F)) (alpha_ : F) :=
  let m_ := (len F p_) in
  let pi0_ := (subtract (of_nat F 1) (div (py_step_up p_ alpha_ (add (of_nat F 1) alpha_) (of_nat F 1)) m_)) in
  let scale_ := (if (ltb (of_nat F 0) pi0_) then (mul (add (of_nat F 1) alpha_) pi0_) else (add (of_nat F 1) alpha_)) in
  (decision alpha_ m_ (py_step_up p_ alpha_ scale_ (of_nat F 1)) pi0_ (of_nat F 1) scale_).

Definition py_storey (p_ : seq (F)) (lam_ : F) (conformal_ : bool) :=
  let above_ := (count_true F (map (fun p_i_ => (if conformal_ then (leb lam_ p_i_) else (ltb lam_ p_i_))) p_)) in
  (div (add (of_nat F 1) above_) (mul (len F p_) (subtract (of_nat F 1) lam_))).

Definition run_storey (p_ : seq (F)) (alpha_ : F) (lam_ : F) (conformal_ : bool) :=
  (run_oracle p_ alpha_ (py_storey p_ lam_ conformal_) (of_nat F 1)).

Definition py_interval_storey (p_ : seq (F)) (lam_ : F) (mu_ : F) :=
  let inside_ := (count_true F (map (fun p_i_ => (leb lam_ p_i_ && leb p_i_ mu_)) p_)) in
  (div (add (of_nat F 1) inside_) (mul (len F p_) (subtract mu_ lam_))).

Definition run_interval_storey (p_ : seq (F)) (alpha_ : F) (lam_ : F) (mu_ : F) (kappa_ : F) :=
  (run_oracle p_ alpha_ (py_interval_storey p_ lam_ mu_) kappa_).

Definition py_adaptive_storey (p_ : seq (F)) (grid_ : seq (F)) (conformal_ : bool) :=
  let m_ := (len F p_) in
  let ordered_ := (sorted_list p_) in
  let not_above_ := (if conformal_ then (@bisect_left F) else (@bisect_right F)) in
  let estimates_ := (map (fun lam_ => (div (subtract (add (of_nat F 1) m_) (not_above_ ordered_ lam_)) (mul m_ (subtract (of_nat F 1) lam_)))) grid_) in
  let stops_ := (map (fun '(earlier_, later_) => later_) (filter (fun '(earlier_, later_) => (leb earlier_ later_)) (neighbours estimates_))) in
  (head (last_item estimates_) stops_).

Definition run_adaptive_storey (p_ : seq (F)) (alpha_ : F) (grid_ : seq (F)) (kappa_ : F) (conformal_ : bool) :=
  (run_oracle p_ alpha_ (py_adaptive_storey p_ grid_ conformal_) kappa_).

Definition py_ms_infimum (p_ : seq (F)) (epsilon_ : F) :=
  let m_ := (len F p_) in
  let ordered_ := (sorted_list p_) in
  let just_above_ := (map (fun lam_ => (div (max2 (of_nat F 1) (subtract m_ (bisect_right ordered_ lam_))) (mul m_ (subtract (of_nat F 1) lam_)))) (filter (fun lam_ => (ltb lam_ (subtract (of_nat F 1) epsilon_))) ordered_)) in
  (min_of ([:: (of_nat F 1)] ++ just_above_) (raised F)).

Definition py_min_storey (p_ : seq (F)) (epsilon_ : F) (floor_ : F) (constant_ : F) :=
  (max2 floor_ (mul constant_ (py_ms_infimum p_ epsilon_))).

Definition run_ms (p_ : seq (F)) (alpha_ : F) (epsilon_ : F) (floor_ : F) (constant_ : F) :=
  (run_oracle p_ alpha_ (py_min_storey p_ epsilon_ floor_ constant_) (of_nat F 1)).

Definition py_right_ends_accepts (ordered_ : seq (F)) :=
  ((~~ (ltb (of_nat F 5000) (len F ordered_)))).

Definition py_right_ends (ordered_ : seq (F)) :=
  (map (fun b_ => (b_, (bisect_left ordered_ b_))) (ordered_ ++ [:: (of_nat F 1)])).

Definition py_sparsest_from_accepts (ordered_ : seq (F)) (starts_ : seq (F)) (epsilon_ : F) :=
  ((py_right_ends_accepts ordered_)).

Definition py_sparsest_from (ordered_ : seq (F)) (starts_ : seq (F)) (epsilon_ : F) :=
  let ends_ := (py_right_ends ordered_) in
  let sparsest_ := fun (a_ : F) =>
  let passed_ := (bisect_right ordered_ a_) in
  let nearest_ := (add a_ epsilon_) in
  (min_of (map (fun '(b_, below_) => (div (max2 (of_nat F 1) (subtract below_ passed_)) (subtract b_ a_))) (filter (fun '(b_, below_) => (leb nearest_ b_)) ends_)) (raised F)) in
  (map (fun a_ => (div (sparsest_ a_) (len F ordered_))) starts_).

Definition py_ims_infima_accepts (p_ : seq (F)) (epsilon_ : F) :=
  ((let ordered_ := (sorted_list p_) in
  (let starts_ := (map (fun a_ => a_) (filter (fun a_ => (leb a_ (subtract (of_nat F 1) epsilon_))) ordered_)) in
  (py_sparsest_from_accepts ordered_ starts_ epsilon_)))).

Definition py_ims_infima (p_ : seq (F)) (epsilon_ : F) :=
  let ordered_ := (sorted_list p_) in
  let starts_ := (map (fun a_ => a_) (filter (fun a_ => (leb a_ (subtract (of_nat F 1) epsilon_))) ordered_)) in
  let from_the_right_ := (running_min (rev (py_sparsest_from ordered_ starts_ epsilon_))) in
  (zip starts_ (rev from_the_right_)).

Definition py_kappa_hat_accepts (p_ : seq (F)) (alpha_ : F) (epsilon_ : F) (floor_ : F) (constant_ : F) :=
  ((py_ims_infima_accepts p_ epsilon_) &&
  (let m_ := (len F p_) in
  let infima_ := (py_ims_infima p_ epsilon_) in
  (let passing_ := (map (fun '(k_, (p_k_, infimum_)) => k_) (filter (fun '(k_, (p_k_, infimum_)) => (leb (mul p_k_ (max2 floor_ (mul constant_ infimum_))) (div (mul alpha_ k_) m_))) (enumerate F infima_ 1))) in
  (if (nilp passing_) then true else
  (let k_ := (last_item passing_) in
  (let budget_ := (div (mul alpha_ k_) m_) in
  (py_right_ends_accepts (sorted_list p_)))))))).

Definition py_kappa_hat (p_ : seq (F)) (alpha_ : F) (epsilon_ : F) (floor_ : F) (constant_ : F) :=
  let m_ := (len F p_) in
  let infima_ := (py_ims_infima p_ epsilon_) in
  let passing_ := (map (fun '(k_, (p_k_, infimum_)) => k_) (filter (fun '(k_, (p_k_, infimum_)) => (leb (mul p_k_ (max2 floor_ (mul constant_ infimum_))) (div (mul alpha_ k_) m_))) (enumerate F infima_ 1))) in
  if (nilp passing_) then (of_nat F 0) else
  let k_ := (last_item passing_) in
  let budget_ := (div (mul alpha_ k_) m_) in
  let allowed_ := (map (fun '(b_, below_) => (min2 (subtract b_ epsilon_) (div (mul b_ budget_) (add budget_ (div (mul constant_ (max2 (of_nat F 1) (subtract below_ k_))) m_))))) (py_right_ends (sorted_list p_))) in
  let allowed_ := if (ltb k_ (len F infima_)) then rcons allowed_ (div budget_ (mul constant_ (snd (item infima_ k_)))) else allowed_ in
  (min2 (div budget_ floor_) (max_of allowed_ (raised F))).

Definition py_ims_infimum_accepts (p_ : seq (F)) (epsilon_ : F) (kappa_ : F) :=
  ((let starts_ := ([:: kappa_] ++ (map (fun a_ => a_) (filter (fun a_ => (ltb kappa_ a_ && leb a_ (subtract (of_nat F 1) epsilon_))) p_))) in
  (py_sparsest_from_accepts (sorted_list p_) starts_ epsilon_))).

Definition py_ims_infimum (p_ : seq (F)) (epsilon_ : F) (kappa_ : F) :=
  let starts_ := ([:: kappa_] ++ (map (fun a_ => a_) (filter (fun a_ => (ltb kappa_ a_ && leb a_ (subtract (of_nat F 1) epsilon_))) p_))) in
  (min_of (py_sparsest_from (sorted_list p_) starts_ epsilon_) (raised F)).

Definition py_interval_min_storey_accepts (p_ : seq (F)) (epsilon_ : F) (floor_ : F) (constant_ : F) (kappa_ : F) :=
  ((py_ims_infimum_accepts p_ epsilon_ kappa_)).

Definition py_interval_min_storey (p_ : seq (F)) (epsilon_ : F) (floor_ : F) (constant_ : F) (kappa_ : F) :=
  (max2 floor_ (mul constant_ (py_ims_infimum p_ epsilon_ kappa_))).

Definition run_ims_accepts (p_ : seq (F)) (alpha_ : F) (epsilon_ : F) (floor_ : F) (constant_ : F) (kappa_ : option (F)) :=
  ((let kappa_ := if kappa_ is Some given then given else (py_kappa_hat p_ alpha_ epsilon_ floor_ constant_) in
  (py_interval_min_storey_accepts p_ epsilon_ floor_ constant_ kappa_))).

Definition run_ims (p_ : seq (F)) (alpha_ : F) (epsilon_ : F) (floor_ : F) (constant_ : F) (kappa_ : option (F)) :=
  let kappa_ := if kappa_ is Some given then given else (py_kappa_hat p_ alpha_ epsilon_ floor_ constant_) in
  (run_oracle p_ alpha_ (py_interval_min_storey p_ epsilon_ floor_ constant_ kappa_) kappa_).

Definition py_separator (self_ : Decision) :=
  if (equal (its_n_rejected self_) (of_nat F 0)) then (of_nat F 0) else
  if (equal (its_pi0 self_) (of_nat F 0)) then (its_kappa self_) else
  (min2 (its_kappa self_) (div (mul (its_alpha self_) (div (its_n_rejected self_) (its_m self_))) (its_scale self_))).

Definition py_threshold (self_ : Decision) :=
  (py_separator self_).

Definition run_rejected (p_ : seq (F)) (decision_ : Decision) :=
  let threshold_ := (py_threshold decision_) in
  (map (fun p_i_ => (leb p_i_ threshold_)) p_).

Definition py_adjust (p_ : seq (F)) (pi0_at_ : F -> F) (kappa_ : F) :=
  let m_ := (len F p_) in
  let ordered_ := (sorted_list p_) in
  let passes_from_ := (map (fun '(k_, p_k_) => (if (leb p_k_ kappa_) then (min2 (of_nat F 1) (div (mul (mul m_ p_k_) (pi0_at_ p_k_)) k_)) else (of_nat F 1))) (enumerate F ordered_ 1)) in
  let from_the_right_ := (running_min (rev passes_from_)) in
  let levels_ := (rev from_the_right_) in
  (map (fun p_i_ => (item levels_ (bisect_left ordered_ p_i_))) p_).

Definition run_adjusted_at_scale (p_ : seq (F)) (decision_ : Decision) :=
  (py_adjust p_ (fun __ => (its_scale decision_)) (its_kappa decision_)).

Definition run_adjusted_with_kappa_hat_accepts (p_ : seq (F)) (epsilon_ : F) (floor_ : F) (constant_ : F) :=
  (py_ims_infima_accepts p_ epsilon_).

Definition run_adjusted_with_kappa_hat (p_ : seq (F)) (epsilon_ : F) (floor_ : F) (constant_ : F) :=
  let infima_ := (py_ims_infima p_ epsilon_) in
  (py_adjust p_ (fun kappa_ => (max2 floor_ (mul constant_ (look_up infima_ kappa_)))) (subtract (of_nat F 1) epsilon_)).

Definition py_conformal_pvalues (calibration_ : seq (F)) (test_ : seq (F)) :=
  let n_ := (len F calibration_) in
  (map (fun s_i_ => (div (add (of_nat F 1) (count_true F (map (fun s_j_ => (leb s_i_ s_j_)) calibration_))) (add n_ (of_nat F 1)))) test_).

Definition py_families (others_ : nat) (n_ : nat) :=
  let multisets_ := (with_replacement others_ (rev (naturals F (n_ + 2)))) in
  (map (fun ranks_ => (map (fun rank_ => (div rank_ (add (of_nat F n_) (of_nat F 1)))) ([:: (of_nat F 0)] ++ ranks_))) multisets_).

Definition py_values_of_c (others_ : nat) (n_ : nat) (epsilon_ : F) :=
  (map (fun q_ => (div (of_nat F 1) (py_ms_infimum q_ epsilon_))) (py_families others_ n_)).

Definition py_values_of_d (others_ : nat) (n_ : nat) (epsilon_ : F) :=
  (map (fun q_ => (div (of_nat F 1) (py_ims_infimum q_ epsilon_ (of_nat F 0)))) (py_families others_ n_)).

Definition py_mean (values_ : seq (F)) :=
  (div (foldr (@add F) (of_nat F 0) values_) (len F values_)).

Definition py_least_factor (values_ : seq (F)) (most_ : F) :=
  if (leb most_ (of_nat F 1)) then (of_nat F 0) else
  let room_ := fun (cut_ : F) =>
  (subtract (len F values_) (mul most_ (count_true F (map (fun x_ => (ltb cut_ x_)) values_)))) in
  (min_of (map (fun cut_ => (div (foldr (@add F) (of_nat F 0) (map (fun x_ => x_) (filter (fun x_ => (leb x_ cut_)) values_))) (room_ cut_))) (filter (fun cut_ => (ltb (of_nat F 0) (room_ cut_))) values_)) (raised F)).

Definition settle_check_proportion_accepts (name_ : unit) (value_ : F) :=
  ((~~ (~~ (ltb (of_nat F 0) value_ && ltb value_ (of_nat F 1)))) &&
  ((~~ (~~ (leb (div (of_nat F 1) (power (of_nat F 10) 100)) value_ && leb value_ (subtract (of_nat F 1) (div (of_nat F 1) (power (of_nat F 10) 16)))))))).

Definition settle_check_proportion (name_ : unit) (value_ : F) :=
  value_.

Definition settle_check_up_to_accepts (name_ : unit) (value_ : F) (most_ : F) (why_ : unit) :=
  (~~ (~~ ((equal value_ (of_nat F 0)) || (leb (div (of_nat F 1) (power (of_nat F 10) 100)) value_ && leb value_ most_)))).

Definition settle_check_up_to (name_ : unit) (value_ : F) (most_ : F) (why_ : unit) :=
  value_.

Definition settle_oracle_accepts (m_ : F) (n_ : option (F)) (pi0_ : F) (kappa_ : F) :=
  (settle_check_up_to_accepts tt pi0_ (of_nat F 1) tt) && (settle_check_up_to_accepts tt kappa_ (of_nat F 1) tt).

Definition settle_oracle (m_ : F) (n_ : option (F)) (pi0_ : F) (kappa_ : F) :=
  (@settled F (Some (settle_check_up_to tt pi0_ (of_nat F 1) tt)) None None None None None (Some (settle_check_up_to tt kappa_ (of_nat F 1) tt)) None).

Definition settle_nearest_rank (numerator_ : F) (denominator_ : F) (n_ : F) :=
  (subtract (of_nat F 0) (round_down whole_part (div (subtract denominator_ (mul (mul (of_nat F 2) numerator_) (add n_ (of_nat F 1)))) (mul (of_nat F 2) denominator_)))).

Definition settle_snap (lam_ : F) (n_ : option (F)) (highest_ : F) :=
  if n_ is Some n_ then
  (div (min2 (max2 (of_nat F 1) (settle_nearest_rank lam_ (of_nat F 1) n_)) (add n_ highest_)) (add n_ (of_nat F 1)))
  else lam_.

Definition settle_storey_accepts (m_ : F) (n_ : option (F)) (lam_ : F) :=
  (settle_check_proportion_accepts tt lam_).

Definition settle_storey (m_ : F) (n_ : option (F)) (lam_ : F) :=
  (@settled F None (Some (settle_snap (settle_check_proportion tt lam_) n_ (of_nat F 0))) None None None None None None).

Definition settle_interval_storey_accepts (m_ : F) (n_ : option (F)) (lam_ : F) (mu_ : F) (kappa_ : option (F)) :=
  (settle_check_proportion_accepts tt lam_) &&
  (let low_ := (settle_snap (settle_check_proportion tt lam_) n_ (of_nat F 0)) in
  (settle_check_up_to_accepts tt mu_ (of_nat F 1) tt) &&
  (let high_ := (settle_snap (settle_check_up_to tt mu_ (of_nat F 1) tt) n_ (of_nat F 1)) in
  (~~ (ltb (subtract high_ low_) (div (of_nat F 1) (power (of_nat F 10) 100)))) &&
  ((let cap_ := (if kappa_ is Some kappa_ then (if (equal kappa_ lam_) then low_ else kappa_) else low_) in
  (settle_check_up_to_accepts tt cap_ low_ tt))))).

Definition settle_interval_storey (m_ : F) (n_ : option (F)) (lam_ : F) (mu_ : F) (kappa_ : option (F)) :=
  let low_ := (settle_snap (settle_check_proportion tt lam_) n_ (of_nat F 0)) in
  let high_ := (settle_snap (settle_check_up_to tt mu_ (of_nat F 1) tt) n_ (of_nat F 1)) in
  let cap_ := (if kappa_ is Some kappa_ then (if (equal kappa_ lam_) then low_ else kappa_) else low_) in
  (@settled F None (Some low_) (Some high_) None None None (Some (settle_check_up_to tt cap_ low_ tt)) None).

Definition settle_on_grid_accepts (numerators_ : seq (F)) (denominator_ : F) (n_ : option (F)) (kappa_ : F) :=
  (settle_check_up_to_accepts tt kappa_ (div (item numerators_ (of_nat F 0)) denominator_) tt) &&
  ((if n_ is Some n_ then
  (let lowest_ := (add (round_down whole_part (div (mul kappa_ (add n_ (of_nat F 1))) (of_nat F 1))) (of_nat F 1)) in
  (~~ (ltb n_ lowest_)))
  else true)).

Definition settle_on_grid (numerators_ : seq (F)) (denominator_ : F) (n_ : option (F)) (kappa_ : F) :=
  if n_ is Some n_ then
  let lowest_ := (add (round_down whole_part (div (mul kappa_ (add n_ (of_nat F 1))) (of_nat F 1))) (of_nat F 1)) in
  let ranks_ := (map (fun a_ => (min2 (max2 lowest_ (settle_nearest_rank a_ denominator_ n_)) n_)) numerators_) in
  (@settled F None None None None None None (Some kappa_) (Some (grid_points (sorted_list (distinct_items ranks_)) (add n_ (of_nat F 1)))))
  else (@settled F None None None None None None (Some kappa_) (Some (grid_points numerators_ denominator_))).

Definition settle_check_grid_accepts (points_ : seq (F)) :=
  (~~ (nilp points_)) &&
  ((all (fun '(j_, point_) => (settle_check_proportion_accepts tt point_)) (enumerate F points_ 0)) &&
  ((all (fun '(j_, (earlier_, later_)) => (~~ (leb later_ earlier_))) (enumerate F (neighbours points_) 1)))).

Definition settle_check_grid (points_ : seq (F)) :=
  tt.

Variable settle_common_denominator : forall (points_ : seq (F)), F.

Definition settle_adaptive_storey_accepts (m_ : F) (n_ : option (F)) (grid_ : option (seq (F))) (kappa_ : F) :=
  (if grid_ is Some grid_ then
  (settle_check_grid_accepts grid_) &&
  ((let denominator_ := (settle_common_denominator grid_) in
  (settle_on_grid_accepts (map (fun point_ => (round_down whole_part (div (mul point_ denominator_) (of_nat F 1)))) grid_) denominator_ n_ kappa_)))
  else (settle_on_grid_accepts (steps whole_part m_ (add (mul (of_nat F 4) m_) (of_nat F 1)) 100) (mul (of_nat F 5) m_) n_ kappa_)).

Definition settle_adaptive_storey (m_ : F) (n_ : option (F)) (grid_ : option (seq (F))) (kappa_ : F) :=
  if grid_ is Some grid_ then
  let denominator_ := (settle_common_denominator grid_) in
  (settle_on_grid (map (fun point_ => (round_down whole_part (div (mul point_ denominator_) (of_nat F 1)))) grid_) denominator_ n_ kappa_)
  else (settle_on_grid (steps whole_part m_ (add (mul (of_nat F 4) m_) (of_nat F 1)) 100) (mul (of_nat F 5) m_) n_ kappa_).

Definition settle_check_estimator_accepts (epsilon_ : F) (floor_ : F) (constant_ : option (F)) :=
  (let value_ := (if constant_ is Some constant_ then constant_ else (of_nat F 1)) in
  (~~ (~~ (leb (div (of_nat F 1) (power (of_nat F 10) 100)) value_ && leb value_ (div (of_nat F 1) (div (of_nat F 1) (power (of_nat F 10) 100)))))) &&
  ((settle_check_proportion_accepts tt epsilon_) &&
  ((settle_check_proportion_accepts tt floor_)))).

Definition settle_check_estimator (epsilon_ : F) (floor_ : F) (constant_ : option (F)) :=
  let value_ := (if constant_ is Some constant_ then constant_ else (of_nat F 1)) in
  tt.

Definition settle_ms_accepts (m_ : F) (n_ : option (F)) (epsilon_ : F) (floor_ : F) (constant_ : option (F)) :=
  (settle_check_estimator_accepts epsilon_ floor_ constant_).

Definition settle_ms (m_ : F) (n_ : option (F)) (epsilon_ : F) (floor_ : F) (constant_ : option (F)) :=
  (@settled F None None None (Some epsilon_) (Some floor_) constant_ None None).

Variable settle_default_epsilon : forall (m_ : F) (n_ : option (F)), F.

Definition settle_ims_accepts (m_ : F) (n_ : option (F)) (epsilon_ : option (F)) (floor_ : F) (kappa_ : option (F)) (constant_ : option (F)) :=
  (let epsilon_ := if epsilon_ is Some given then given else (settle_default_epsilon m_ n_) in
  (settle_check_estimator_accepts epsilon_ floor_ constant_) &&
  ((if kappa_ is Some kappa_ then
  (settle_check_up_to_accepts tt kappa_ (subtract (of_nat F 1) epsilon_) tt)
  else true))).

Definition settle_ims (m_ : F) (n_ : option (F)) (epsilon_ : option (F)) (floor_ : F) (kappa_ : option (F)) (constant_ : option (F)) :=
  let epsilon_ := if epsilon_ is Some given then given else (settle_default_epsilon m_ n_) in
  if kappa_ is Some kappa_ then
  (@settled F None None None (Some epsilon_) (Some floor_) constant_ (Some kappa_) None)
  else (@settled F None None None (Some epsilon_) (Some floor_) constant_ None None).

Definition check_density (ordered_ : seq (F)) (unit_ : F) (a_ : F) (b_ : F) :=
  let inside_ := (subtract (bisect_left ordered_ b_) (bisect_right ordered_ a_)) in
  (div (mul (max2 (of_nat F 1) inside_) unit_) (mul (len F ordered_) (subtract b_ a_))).

Definition check_rows_hold (ordered_ : seq (F)) (unit_ : F) (epsilon_ : F) (kappa_ : F) (counts_ : seq (F)) (lengths_ : seq (F)) (pivots_ : seq (F)) :=
  let starts_ := (map (fun a_ => (max2 kappa_ a_)) ([:: (of_nat F 0)] ++ ordered_)) in
  let ends_ := (ordered_ ++ [:: unit_] ++ [:: unit_]) in
  let places_ := (naturals F (size ends_)) in
  let beyond_ := (bisect_right ordered_ (add kappa_ epsilon_)) in
  let surplus_ := fun (k_ : F) (j_ : F) =>
  (subtract (mul (item lengths_ k_) (subtract j_ k_)) (mul (item counts_ k_) (subtract (item ends_ j_) (item starts_ k_)))) in
  let holds_ := fun (k_ : F) =>
  let first_ := (max2 (max2 (add k_ (of_nat F 1)) beyond_) (bisect_left ordered_ (add (item starts_ k_) epsilon_))) in
  let least_ := (surplus_ k_ (item pivots_ (add k_ (of_nat F 1)))) in
  let near_ := (slice places_ (max2 first_ (item pivots_ k_)) (add (item pivots_ (add k_ (of_nat F 2))) (of_nat F 1))) in
  ((leb (max2 first_ (item pivots_ k_)) (item pivots_ (add k_ (of_nat F 1))) && leb (item pivots_ (add k_ (of_nat F 1))) (item pivots_ (add k_ (of_nat F 2))) && ltb (item pivots_ (add k_ (of_nat F 2))) (len F ends_)) && (ltb (of_nat F 0) (item lengths_ k_)) && (leb (of_nat F 0) (item counts_ k_)) && (leb (of_nat F 0) least_) && (all id (map (fun j_ => (leb least_ (surplus_ k_ j_))) near_))) in
  let last_ := (bisect_right ordered_ (subtract unit_ epsilon_)) in
  ((equal (item pivots_ (of_nat F 0)) (of_nat F 0)) && (equal (item pivots_ (add last_ (of_nat F 2))) (add (len F ordered_) (of_nat F 1))) && (all id (map (fun k_ => (holds_ k_)) (slice places_ (of_nat F 0) (add last_ (of_nat F 1))))) && (all id (map (fun k_ => (leb (mul (item counts_ k_) (item lengths_ (add k_ (of_nat F 1)))) (mul (item counts_ (add k_ (of_nat F 1))) (item lengths_ k_)))) (slice places_ (of_nat F 0) last_)))).

Definition check_ims_fault (ordered_ : seq (F)) (unit_ : F) (alpha_ : F) (epsilon_ : F) (floor_ : F) (constant_ : F) (chooses_kappa_ : bool) (kappa_ : F) (pi0_ : F) (n_rejected_ : F) (a_ : F) (b_ : F) (counts_ : seq (F)) (lengths_ : seq (F)) (pivots_ : seq (F)) :=
  if (~~ (leb (of_nat F 0) kappa_ && leb kappa_ (subtract unit_ epsilon_))) then (of_nat F 1) else
  let m_ := (len F ordered_) in
  let passed_ := (bisect_right ordered_ kappa_) in
  let budget_ := (div (mul alpha_ unit_) m_) in
  let sparsest_ := (check_density ordered_ unit_ a_ b_) in
  let least_density_ := fun (k_ : F) =>
  (div (mul (item counts_ k_) unit_) (mul m_ (item lengths_ k_))) in
  let cost_ := fun (cap_ : F) (k_ : F) =>
  (mul cap_ (max2 floor_ (mul constant_ (least_density_ k_)))) in
  if (~~ ((leb kappa_ a_) && (leb (add a_ epsilon_) b_ && leb b_ unit_) && (check_rows_hold ordered_ unit_ epsilon_ kappa_ counts_ lengths_ pivots_) && (leb sparsest_ (least_density_ passed_)) && (leb sparsest_ (check_density ordered_ unit_ kappa_ (add kappa_ epsilon_))))) then (of_nat F 4) else
  if (~~ equal pi0_ (max2 floor_ (mul constant_ sparsest_))) then (of_nat F 2) else
  let reach_ := (div budget_ floor_) in
  if (chooses_kappa_ && (~~ ((leb (mul kappa_ pi0_) (mul budget_ passed_)) && ((equal kappa_ (subtract unit_ epsilon_)) || (leb (mul budget_ passed_) (cost_ kappa_ passed_))) && (all id (map (fun '(k_, p_k_) => ((ltb (mul reach_ k_) p_k_) || (ltb (mul budget_ k_) (cost_ p_k_ k_)))) (filter (fun '(k_, p_k_) => (ltb kappa_ p_k_ && leb p_k_ (subtract unit_ epsilon_))) (enumerate F ordered_ 1))))))) then (of_nat F 1) else
  let slope_ := (div budget_ pi0_) in
  let passing_ := (map (fun '(k_, p_k_) => k_) (filter (fun '(k_, p_k_) => ((leb p_k_ kappa_) && (leb p_k_ (mul slope_ k_)))) (enumerate F ordered_ 1))) in
  (if (equal n_rejected_ (max_of passing_ (of_nat F 0))) then (of_nat F 0) else (of_nat F 3)).

End Generated.
