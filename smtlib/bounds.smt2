; Rational bounds on the logarithm and the exponential. They agree with the function up to the
; third order, so they imply the tangents, parabolas and fractions that probability texts use.

; The Padé approximants of orders (1, 2) and (2, 1) at 1. The lower one is the step from Bennett's
; inequality to Bernstein's.
(define-fun log_pade ((x Real)) Bool
  (=> (> x 0.0)
      (and (<= (* (- x 1.0) (+ (* 5.0 x) 1.0) (inv (* 2.0 x (+ x 2.0)))) (log x))
           (<= (log x) (* (- x 1.0) (+ x 5.0) (inv (+ (* 4.0 x) 2.0)))))))

; The same at 0, for the exponential.
(define-fun exp_pade ((x Real)) Bool
  (and (<= (* (+ 6.0 (* 2.0 x)) (inv (+ 6.0 (* (- 4.0) x) (* x x)))) (exp x))
       (=> (< x 3.0) (<= (exp x) (* (+ 6.0 (* 4.0 x) (* x x)) (inv (- 6.0 (* 2.0 x))))))))

; Taylor's polynomial of degree 3, whose remainder has an even power.
(define-fun exp_cubic ((x Real)) Bool
  (>= (exp x) (+ 1.0 x (* x x (inv 2.0)) (* x x x (inv 6.0)))))

; From exp(-x) >= 1 - x.
(define-fun exp_fraction ((x Real)) Bool
  (=> (< x 1.0) (<= (exp x) (inv (- 1.0 x)))))

; The exponential lies above its tangent at y.
(define-fun exp_tangent ((x Real) (y Real)) Bool
  (>= (exp x) (* (exp y) (+ 1.0 (- x y)))))

; The mean of exp over two points: Jensen's inequality below, and Hoeffding's lemma above.
(define-fun exp_mean ((p Real) (x Real) (y Real)) Bool
  (=> (and (<= 0.0 p) (<= p 1.0))
      (and (<= (exp (+ y (* p (- x y)))) (+ (* p (exp x)) (* (- 1.0 p) (exp y))))
           (<= (+ (* p (exp x)) (* (- 1.0 p) (exp y)))
               (exp (+ y (* p (- x y)) (* (- x y) (- x y) (inv 8.0))))))))

; One direction of `log_order`, in the form of a bound.
(define-fun log_monotone ((x Real) (y Real)) Bool
  (=> (and (< 0.0 x) (<= x y)) (<= (log x) (log y))))

; The Gaussian quantile changes sign at 1/2.
(define-fun normal_quantile_sign ((x Real)) Bool
  (=> (and (< 0.0 x) (< x 1.0))
      (and (= (< (* 2.0 x) 1.0) (< (normal_quantile x) 0.0)) (= (> (* 2.0 x) 1.0) (> (normal_quantile x) 0.0)))))

; It is strictly increasing, and odd about 1/2.
(define-fun normal_quantile_order ((x Real) (y Real)) Bool
  (=> (and (< 0.0 x) (< x 1.0) (< 0.0 y) (< y 1.0))
      (and (= (< x y) (< (normal_quantile x) (normal_quantile y)))
           (= (> x y) (> (normal_quantile x) (normal_quantile y)))
           (= (< (+ x y) 1.0) (< (+ (normal_quantile x) (normal_quantile y)) 0.0))
           (= (> (+ x y) 1.0) (> (+ (normal_quantile x) (normal_quantile y)) 0.0)))))
