module Main (main) where

import System.Environment (getArgs)

primes :: [Int]
primes = 2 : filter (\n -> all (\p -> n `rem` p /= 0) (takeWhile (\p -> p * p <= n) primes)) [3, 5 ..]

merge :: [Integer] -> [Integer] -> [Integer]
merge as@(a : xs) bs@(b : ys) | a < b = a : merge xs bs | b < a = b : merge as ys | otherwise = a : merge xs ys
merge _ _ = []

hamming :: [Integer]
hamming = 1 : merge (map (2 *) hamming) (merge (map (3 *) hamming) (map (5 *) hamming))

run :: Int -> Integer
run n = toInteger (primes !! n) + hamming !! (5 * n) `mod` 1000003

main :: IO ()
main = do
  [arg] <- getArgs
  print (run (read arg))
