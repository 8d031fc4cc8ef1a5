(* Generated from reference/ by `make proofs`. Do not edit. *)
From MinStorey Require Export Python.

Section Generated.
Variable F : arithmetic.

Record Decision := decision { its_alpha : F; its_m : F; its_n_rejected : F; its_pi0 : F; its_kappa : F; its_scale : F }.

Definition py_count_passing (p_ : seq F) (tau_ : F -> F) :=
  (max_of (map (fun '(k_, p_k_) => k_) (filter (fun '(k_, p_k_) => (leb p_k_ (tau_ k_))) (enumerate F (sorted_list p_) 1))) (of_nat F 0)).

Definition py_step_up (p_ : seq F) (alpha_ : F) (pi0_ : F) (kappa_ : F) :=
  let m_ := (len F p_) in
  (py_count_passing p_ (fun k_ => (if (equal pi0_ (of_nat F 0)) then kappa_ else (min2 kappa_ (div (mul alpha_ k_) (mul m_ pi0_)))))).

Definition run_oracle (p_ : seq F) (alpha_ : F) (pi0_ : F) (kappa_ : F) :=
  (decision alpha_ (len F p_) (py_step_up p_ alpha_ pi0_ kappa_) pi0_ kappa_ pi0_).

Definition run_bh (p_ : seq F) (alpha_ : F) :=
  (run_oracle p_ alpha_ (of_nat F 1) (of_nat F 1)).

Fixpoint py_reciprocals (depth : nat) (start_ : nat) (stop_ : nat) :=
  if depth isn't depth.+1 then raised F else
  if (equal (subtract (of_nat F stop_) (of_nat F start_)) (of_nat F 1)) then (div (of_nat F 1) (of_nat F start_)) else
  let middle_ := ((start_ + stop_) %/ 2) in
  (add (py_reciprocals depth start_ middle_) (py_reciprocals depth middle_ stop_)).

Definition py_harmonic (m_ : nat) :=
  (py_reciprocals (1 + (m_ + 1)) 1 (m_ + 1)).

Definition run_by (p_ : seq F) (alpha_ : F) :=
  let scale_ := (py_harmonic (size p_)) in
  (decision alpha_ (len F p_) (py_step_up p_ alpha_ scale_ (of_nat F 1)) (of_nat F 1) (of_nat F 1) scale_).

Definition run_bky (p_ : seq F) (alpha_ : F) :=
  let m_ := (len F p_) in
  let pi0_ := (subtract (of_nat F 1) (div (py_step_up p_ alpha_ (add (of_nat F 1) alpha_) (of_nat F 1)) m_)) in
  let scale_ := (if (ltb (of_nat F 0) pi0_) then (mul (add (of_nat F 1) alpha_) pi0_) else (add (of_nat F 1) alpha_)) in
  (decision alpha_ m_ (py_step_up p_ alpha_ scale_ (of_nat F 1)) pi0_ (of_nat F 1) scale_).

Definition py_storey (p_ : seq F) (lam_ : F) (conformal_ : bool) :=
  let above_ := (count_true F (map (fun p_i_ => (if conformal_ then (leb lam_ p_i_) else (ltb lam_ p_i_))) p_)) in
  (div (add (of_nat F 1) above_) (mul (len F p_) (subtract (of_nat F 1) lam_))).

Definition run_storey (p_ : seq F) (alpha_ : F) (lam_ : F) (conformal_ : bool) :=
  (run_oracle p_ alpha_ (py_storey p_ lam_ conformal_) (of_nat F 1)).

Definition py_interval_storey (p_ : seq F) (lam_ : F) (mu_ : F) :=
  let inside_ := (count_true F (map (fun p_i_ => (leb lam_ p_i_ && leb p_i_ mu_)) p_)) in
  (div (add (of_nat F 1) inside_) (mul (len F p_) (subtract mu_ lam_))).

Definition run_interval_storey (p_ : seq F) (alpha_ : F) (lam_ : F) (mu_ : F) (kappa_ : F) :=
  (run_oracle p_ alpha_ (py_interval_storey p_ lam_ mu_) kappa_).

Definition py_adaptive_storey (p_ : seq F) (grid_ : seq F) (conformal_ : bool) :=
  let m_ := (len F p_) in
  let ordered_ := (sorted_list p_) in
  let not_above_ := (if conformal_ then (@bisect_left F) else (@bisect_right F)) in
  let estimates_ := (map (fun lam_ => (div (subtract (add (of_nat F 1) m_) (not_above_ ordered_ lam_)) (mul m_ (subtract (of_nat F 1) lam_)))) grid_) in
  let stops_ := (map (fun '(earlier_, later_) => later_) (filter (fun '(earlier_, later_) => (leb earlier_ later_)) (neighbours estimates_))) in
  (head (last_item estimates_) stops_).

Definition run_adaptive_storey (p_ : seq F) (alpha_ : F) (grid_ : seq F) (kappa_ : F) (conformal_ : bool) :=
  (run_oracle p_ alpha_ (py_adaptive_storey p_ grid_ conformal_) kappa_).

Definition py_ms_infimum (p_ : seq F) (epsilon_ : F) :=
  let m_ := (len F p_) in
  let ordered_ := (sorted_list p_) in
  let just_above_ := (map (fun lam_ => (div (max2 (of_nat F 1) (subtract m_ (bisect_right ordered_ lam_))) (mul m_ (subtract (of_nat F 1) lam_)))) (filter (fun lam_ => (ltb lam_ (subtract (of_nat F 1) epsilon_))) ordered_)) in
  (min_of ([:: (of_nat F 1)] ++ just_above_) (raised F)).

Definition py_min_storey (p_ : seq F) (epsilon_ : F) (floor_ : F) (constant_ : F) :=
  (max2 floor_ (mul constant_ (py_ms_infimum p_ epsilon_))).

Definition run_ms (p_ : seq F) (alpha_ : F) (epsilon_ : F) (floor_ : F) (constant_ : F) :=
  (run_oracle p_ alpha_ (py_min_storey p_ epsilon_ floor_ constant_) (of_nat F 1)).

Definition py_right_ends_refuses (ordered_ : seq F) :=
  (ltb (of_nat F 5000) (len F ordered_)).

Definition py_right_ends (ordered_ : seq F) :=
  (map (fun b_ => (b_, (bisect_left ordered_ b_))) (ordered_ ++ [:: (of_nat F 1)])).

Definition py_sparsest_from (ordered_ : seq F) (starts_ : seq F) (epsilon_ : F) :=
  let ends_ := (py_right_ends ordered_) in
  let sparsest_ := fun (a_ : F) =>
  let passed_ := (bisect_right ordered_ a_) in
  let nearest_ := (add a_ epsilon_) in
  (min_of (map (fun '(b_, below_) => (div (max2 (of_nat F 1) (subtract below_ passed_)) (subtract b_ a_))) (filter (fun '(b_, below_) => (leb nearest_ b_)) ends_)) (raised F)) in
  (map (fun a_ => (div (sparsest_ a_) (len F ordered_))) starts_).

Definition py_ims_infima (p_ : seq F) (epsilon_ : F) :=
  let ordered_ := (sorted_list p_) in
  let starts_ := (map (fun a_ => a_) (filter (fun a_ => (leb a_ (subtract (of_nat F 1) epsilon_))) ordered_)) in
  let from_the_right_ := (running_min (rev (py_sparsest_from ordered_ starts_ epsilon_))) in
  (zip starts_ (rev from_the_right_)).

Definition py_kappa_hat (p_ : seq F) (alpha_ : F) (epsilon_ : F) (floor_ : F) (constant_ : F) :=
  let m_ := (len F p_) in
  let infima_ := (py_ims_infima p_ epsilon_) in
  let passing_ := (map (fun '(k_, (p_k_, infimum_)) => k_) (filter (fun '(k_, (p_k_, infimum_)) => (leb (mul p_k_ (max2 floor_ (mul constant_ infimum_))) (div (mul alpha_ k_) m_))) (enumerate F infima_ 1))) in
  if (nilp passing_) then (of_nat F 0) else
  let k_ := (last_item passing_) in
  let budget_ := (div (mul alpha_ k_) m_) in
  let allowed_ := (map (fun '(b_, below_) => (min2 (subtract b_ epsilon_) (div (mul b_ budget_) (add budget_ (div (mul constant_ (max2 (of_nat F 1) (subtract below_ k_))) m_))))) (py_right_ends (sorted_list p_))) in
  let allowed_ := if (ltb k_ (len F infima_)) then rcons allowed_ (div budget_ (mul constant_ (snd (item infima_ k_)))) else allowed_ in
  (min2 (div budget_ floor_) (max_of allowed_ (raised F))).

Definition py_ims_infimum (p_ : seq F) (epsilon_ : F) (kappa_ : F) :=
  let starts_ := ([:: kappa_] ++ (map (fun a_ => a_) (filter (fun a_ => (ltb kappa_ a_ && leb a_ (subtract (of_nat F 1) epsilon_))) p_))) in
  (min_of (py_sparsest_from (sorted_list p_) starts_ epsilon_) (raised F)).

Definition py_interval_min_storey (p_ : seq F) (epsilon_ : F) (floor_ : F) (constant_ : F) (kappa_ : F) :=
  (max2 floor_ (mul constant_ (py_ims_infimum p_ epsilon_ kappa_))).

Definition run_ims (p_ : seq F) (alpha_ : F) (epsilon_ : F) (floor_ : F) (constant_ : F) (kappa_ : option F) :=
  let kappa_ := if kappa_ is Some given then given else (py_kappa_hat p_ alpha_ epsilon_ floor_ constant_) in
  (run_oracle p_ alpha_ (py_interval_min_storey p_ epsilon_ floor_ constant_ kappa_) kappa_).

Definition py_separator (self_ : Decision) :=
  if (equal (its_n_rejected self_) (of_nat F 0)) then (of_nat F 0) else
  if (equal (its_pi0 self_) (of_nat F 0)) then (its_kappa self_) else
  (min2 (its_kappa self_) (div (mul (its_alpha self_) (div (its_n_rejected self_) (its_m self_))) (its_scale self_))).

Definition py_threshold (self_ : Decision) :=
  (py_separator self_).

Definition run_rejected (p_ : seq F) (decision_ : Decision) :=
  let threshold_ := (py_threshold decision_) in
  (map (fun p_i_ => (leb p_i_ threshold_)) p_).

Definition py_adjust (p_ : seq F) (pi0_at_ : F -> F) (kappa_ : F) :=
  let m_ := (len F p_) in
  let ordered_ := (sorted_list p_) in
  let passes_from_ := (map (fun '(k_, p_k_) => (if (leb p_k_ kappa_) then (min2 (of_nat F 1) (div (mul (mul m_ p_k_) (pi0_at_ p_k_)) k_)) else (of_nat F 1))) (enumerate F ordered_ 1)) in
  let from_the_right_ := (running_min (rev passes_from_)) in
  let levels_ := (rev from_the_right_) in
  (map (fun p_i_ => (item levels_ (bisect_left ordered_ p_i_))) p_).

Definition py_conformal_pvalues (calibration_ : seq F) (test_ : seq F) :=
  let n_ := (len F calibration_) in
  (map (fun s_i_ => (div (add (of_nat F 1) (count_true F (map (fun s_j_ => (leb s_i_ s_j_)) calibration_))) (add n_ (of_nat F 1)))) test_).

End Generated.
